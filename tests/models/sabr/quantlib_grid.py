import QuantLib as ql


def quantlib_time_values(alpha, beta, rho, nu, forward, years, strikes, grid=(50, 400, 50)):
    """By FdSabrVanillaEngine, which solves once for each strike. The grid counts steps, forwards and volatilities."""
    today = ql.Settings.instance().evaluationDate
    curve = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.0, ql.Actual365Fixed()))
    engine, values = ql.FdSabrVanillaEngine(forward, alpha, beta, nu, rho, curve, *grid), []
    for strike in strikes:
        payoff = ql.PlainVanillaPayoff(ql.Option.Call if strike >= forward else ql.Option.Put, float(strike))
        option = ql.VanillaOption(payoff, ql.EuropeanExercise(today + 365 * years))
        option.setPricingEngine(engine)
        values.append(option.NPV())
    return values
