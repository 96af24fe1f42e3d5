"""Writes ORE trades. A list is repeated elements, a dict is nested ones, and None is left out."""


def element(tag, content):
    if content is None:
        return ""
    if isinstance(content, list):
        return "".join(element(tag, one) for one in content)
    if isinstance(content, dict):
        inner = "".join(element(name, one) for name, one in content.items())
    else:
        inner = str(content).lower() if isinstance(content, bool) else content
    return f"<{tag}>{inner}</{tag.split()[0]}>\n"


def steps(tag, first, dated=None):
    return {tag: first} | {f'{tag} startDate="{day}"': value for day, value in (dated or {}).items()}


def rules(start="2017-03-15", end="2022-03-15", tenor="6M", **more):
    return {
        "Rules": {"StartDate": start, "EndDate": end, "Tenor": tenor, "Calendar": "TARGET", "Convention": "MF"} | more
    }


def leg(kind, data, **more):
    usual = {"Payer": False, "Currency": "EUR", "Notionals": {"Notional": 1e6}, "DayCounter": "A360"}
    return {"LegType": kind, **usual, "PaymentConvention": "MF", "ScheduleData": rules(), f"{kind}LegData": data} | more


def fixed(rate=0.02, **more):
    usual = {"Payer": True, "DayCounter": "30/360", "ScheduleData": rules(tenor="1Y")}
    return leg("Fixed", {"Rates": rate if isinstance(rate, dict) else {"Rate": rate}}, **usual | more)


def floating(index="EUR-EURIBOR-6M", terms=None, **more):
    return leg("Floating", {"Index": index} | (terms or {}), **more)


def option(*days, **more):
    usual = {"LongShort": "Long", "Style": "European" if len(days) == 1 else "Bermudan", "Settlement": "Physical"}
    return usual | {"ExerciseDates": {"ExerciseDate": list(days)}} | more


def trade(kind, data, id="a", **more):
    return element(f'Trade id="{id}"', {"TradeType": kind, **more, f"{kind}Data": data})


def swap(*legs, id="a", **more):
    return trade("Swap", {"LegData": list(legs)}, id, **more)


def portfolio(*trades):
    return f'<?xml version="1.0"?>\n<Portfolio>\n{"".join(trades)}</Portfolio>\n'
