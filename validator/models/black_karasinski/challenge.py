"""Black and Karasinski's model under `validator challenge`."""

from validator.models.challenge.parameter import volatility
from validator.models.challenge.setting import Setting
from validator.models.short_rate.challenge import ShortRateChallenge, mean_reversion, state_variance


class BlackKarasinskiChallenge(ShortRateChallenge):
    name = "black-karasinski"
    parameters = (volatility(0.28, cuts=(0.02, 0.15, 0.4, 0.9)), mean_reversion(0.09))
    huge_volatility = 0.9
    needs_positive_curve = True
    negative_forwards_refusal = "A lognormal short rate cannot fit negative forwards"

    def rate_floor(self, setting: Setting) -> float:
        return 0.0

    def suits(self, setting: Setting) -> bool:
        if setting.kind == "swaption" and setting.length > 1 and 0 < setting.start < setting.length / 10:
            return False  # A tree that spans the swap has few steps before the expiry.
        return super().suits(setting) and state_variance(setting, setting.end) <= 1
