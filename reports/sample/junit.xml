<?xml version='1.0' encoding='utf-8'?>
<testsuites name="Independent check of submitted values" tests="14" failures="4" errors="0" skipped="0" time="2.42">
  <testsuite name="check/prices" tests="14" failures="4" errors="0" skipped="0">
    <properties>
      <property name="trades.total" value="14" />
      <property name="trades.judged" value="14" />
      <property name="trades.refused" value="0" />
      <property name="trades.not_tested" value="0" />
      <property name="submitted_values.total" value="14" />
      <property name="submitted_values.judged" value="14" />
      <property name="submitted_values.refused" value="0" />
      <property name="submitted_values.not_tested" value="0" />
    </properties>
    <testcase classname="check/prices" name="check/prices/usd-loan-hedge" />
    <testcase classname="check/prices" name="check/prices/usd-swap-10y" />
    <testcase classname="check/prices" name="check/prices/usd-term-cap" />
    <testcase classname="check/prices" name="check/prices/usd-collar" />
    <testcase classname="check/prices" name="check/prices/usd-payer-2y10y">
      <failure type="fail" message="usd-payer-2y10y: 212,315 against 231,131 (tolerance 2,311, uncertainty 354). Likely cause: the at-the-money volatility. The uncertainty holds 354.4 from interpolating the quotes, or going beyond them.">Fail. usd-payer-2y10y: 212,315 against 231,131 (tolerance 2,311, uncertainty 354). Likely cause: the at-the-money volatility. The uncertainty holds 354.4 from interpolating the quotes, or going beyond them.</failure>
    </testcase>
    <testcase classname="check/prices" name="check/prices/usd-straddle">
      <failure type="fail" message="usd-straddle: 307,365 against −2,430 (tolerance 500, uncertainty 211). Likely cause: the premium left out. The uncertainty holds 211.4 from interpolating the quotes, or going beyond them.">Fail. usd-straddle: 307,365 against −2,430 (tolerance 500, uncertainty 211). Likely cause: the premium left out. The uncertainty holds 211.4 from interpolating the quotes, or going beyond them.</failure>
    </testcase>
    <testcase classname="check/prices" name="check/prices/usd-bermudan" />
    <testcase classname="check/prices" name="check/prices/eur-swap-7y">
      <failure type="fail" message="eur-swap-7y: −8,493 against 89,698 (tolerance 2,000, uncertainty 0). Likely cause: the fixed leg counted act/360 or the floating leg counted act/act.">Fail. eur-swap-7y: −8,493 against 89,698 (tolerance 2,000, uncertainty 0). Likely cause: the fixed leg counted act/360 or the floating leg counted act/act.</failure>
    </testcase>
    <testcase classname="check/prices" name="check/prices/eur-swap-15y">
      <failure type="fail" message="eur-swap-15y: 193,090 against 109,993 (tolerance 1,100, uncertainty 0). Likely cause: the fixed leg counted act/360.">Fail. eur-swap-15y: 193,090 against 109,993 (tolerance 1,100, uncertainty 0). Likely cause: the fixed leg counted act/360.</failure>
    </testcase>
    <testcase classname="check/prices" name="check/prices/eur-ois" />
    <testcase classname="check/prices" name="check/prices/eur-floored-swap" />
    <testcase classname="check/prices" name="check/prices/eur-fra" />
    <testcase classname="check/prices" name="check/prices/eur-receiver-5y5y" />
    <testcase classname="check/prices" name="check/prices/eur-callable" />
    <system-out>Trades: 14 in all; 14 judged, 0 refused, 0 not tested.
Submitted values: 14 in all; 14 judged, 0 refused, 0 not tested.</system-out>
  </testsuite>
</testsuites>