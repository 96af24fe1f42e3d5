"""How far our values depend on the model. It is shown, and changes no verdict."""
