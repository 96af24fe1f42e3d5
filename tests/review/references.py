from validator.claims.undated import claim_of
from validator.models.families import engine_for


def references(model, method, trades):
    return engine_for(model, method).references([claim_of(trade) for trade in trades])
