"""Commands that compute from a job and judge nothing."""

from validator.cli.options import JobPath, Json, Seed, Threads
from validator.cli.output import print_json, print_table, warn


def price(path: JobPath, seed: Seed = None, threads: Threads = None, as_json: Json = False) -> None:
    """Value the trades of a job."""
    from validator.jobs.job import Job

    job = Job(path, seed=seed, threads=threads)
    valuations = job.price()
    for notes in job._files.notes:
        for flag in notes.flags:
            warn(f"{notes.source}: {flag}")
    for id, valuation in valuations.items():
        if valuation.warning:
            warn(f"trade {id!r}: {valuation.warning}")
    if as_json:
        print_json({"trades": [{"id": id, **valuation.to_dict()} for id, valuation in valuations.items()]})
    else:
        rows = [(id, f"{one.value:,.8g}", f"{one.std_error:.2g}") for id, one in valuations.items()]
        print_table(("Trade", "Value", "Standard error"), rows)
