"""What each command does, apart from its arguments: runs that end in a record, their replay, and gates."""
