"""Each kind of trade that a job may name, with its public class."""

from validator.contracts import smile_trades, undated
from validator.contracts.undated import Trade

KINDS: dict[str, type[Trade]] = {
    "zero-bond": undated.ZeroBond,
    "bond": undated.Bond,
    "fra": undated.Fra,
    "swap": undated.Swap,
    "cap": undated.Cap,
    "floor": undated.Floor,
    "swaption": undated.Swaption,
    "bermudan": undated.Bermudan,
    "american": undated.AmericanSwaption,
    "trigger-swap": undated.TriggerSwap,
    "two-stock-bermudan": undated.TwoStockBermudan,
    "digital-cap": smile_trades.DigitalCap,
    "digital-floor": smile_trades.DigitalFloor,
    "cms-swap": smile_trades.CmsSwap,
    "cms-cap": smile_trades.CmsCap,
    "cms-floor": smile_trades.CmsFloor,
    "cms-spread-cap": smile_trades.CmsSpreadCap,
    "cms-spread-floor": smile_trades.CmsSpreadFloor,
}
ONLY_WITH_DATES = ("basis-swap", "collar", "straddle", "callable-swap")
EVERY_KIND = (*KINDS, *ONLY_WITH_DATES)
