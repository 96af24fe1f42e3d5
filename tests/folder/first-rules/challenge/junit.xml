<?xml version='1.0' encoding='utf-8'?>
<testsuites name="Challenge of BlackCaps" tests="46" failures="0" errors="0" skipped="0" time="11.23">
  <testsuite name="challenge/reference" tests="6" failures="0" errors="0" skipped="0">
    <testcase classname="challenge/reference" name="challenge/reference/black/cap/rising" />
    <testcase classname="challenge/reference" name="challenge/reference/black/cap/inverted" />
    <testcase classname="challenge/reference" name="challenge/reference/black/cap/annual" />
    <testcase classname="challenge/reference" name="challenge/reference/black/floor/rising" />
    <testcase classname="challenge/reference" name="challenge/reference/black/floor/inverted" />
    <testcase classname="challenge/reference" name="challenge/reference/black/floor/annual" />
  </testsuite>
  <testsuite name="challenge/parity" tests="2" failures="0" errors="0" skipped="0">
    <testcase classname="challenge/parity" name="challenge/parity/black/cap/rising" />
    <testcase classname="challenge/parity" name="challenge/parity/black/cap/inverted" />
  </testsuite>
  <testsuite name="challenge/bounds" tests="4" failures="0" errors="0" skipped="0">
    <testcase classname="challenge/bounds" name="challenge/bounds/black/cap/in" />
    <testcase classname="challenge/bounds" name="challenge/bounds/black/cap/out" />
    <testcase classname="challenge/bounds" name="challenge/bounds/black/floor/in" />
    <testcase classname="challenge/bounds" name="challenge/bounds/black/floor/out" />
  </testsuite>
  <testsuite name="challenge/monotonicity" tests="4" failures="0" errors="0" skipped="0">
    <testcase classname="challenge/monotonicity" name="challenge/monotonicity/black/cap/strike" />
    <testcase classname="challenge/monotonicity" name="challenge/monotonicity/black/cap/volatility" />
    <testcase classname="challenge/monotonicity" name="challenge/monotonicity/black/floor/strike" />
    <testcase classname="challenge/monotonicity" name="challenge/monotonicity/black/floor/volatility" />
  </testsuite>
  <testsuite name="challenge/convexity" tests="4" failures="0" errors="0" skipped="0">
    <testcase classname="challenge/convexity" name="challenge/convexity/black/cap/-2" />
    <testcase classname="challenge/convexity" name="challenge/convexity/black/cap/+1" />
    <testcase classname="challenge/convexity" name="challenge/convexity/black/floor/-2" />
    <testcase classname="challenge/convexity" name="challenge/convexity/black/floor/+1" />
  </testsuite>
  <testsuite name="challenge/limits" tests="6" failures="0" errors="0" skipped="0">
    <testcase classname="challenge/limits" name="challenge/limits/black/cap/no-volatility" />
    <testcase classname="challenge/limits" name="challenge/limits/black/cap/odd-dates" />
    <testcase classname="challenge/limits" name="challenge/limits/black/cap/one-day" />
    <testcase classname="challenge/limits" name="challenge/limits/black/floor/no-volatility" />
    <testcase classname="challenge/limits" name="challenge/limits/black/floor/odd-dates" />
    <testcase classname="challenge/limits" name="challenge/limits/black/floor/one-day" />
  </testsuite>
  <testsuite name="challenge/stress" tests="8" failures="0" errors="0" skipped="0">
    <testcase classname="challenge/stress" name="challenge/stress/black/cap/high" />
    <testcase classname="challenge/stress" name="challenge/stress/black/cap/low" />
    <testcase classname="challenge/stress" name="challenge/stress/black/cap/volatile" />
    <testcase classname="challenge/stress" name="challenge/stress/black/cap/long" />
    <testcase classname="challenge/stress" name="challenge/stress/black/floor/high" />
    <testcase classname="challenge/stress" name="challenge/stress/black/floor/low" />
    <testcase classname="challenge/stress" name="challenge/stress/black/floor/volatile" />
    <testcase classname="challenge/stress" name="challenge/stress/black/floor/long" />
  </testsuite>
  <testsuite name="challenge/inputs" tests="12" failures="0" errors="0" skipped="0">
    <testcase classname="challenge/inputs" name="challenge/inputs/black/cap/curve" />
    <testcase classname="challenge/inputs" name="challenge/inputs/black/cap/notional" />
    <testcase classname="challenge/inputs" name="challenge/inputs/black/cap/end" />
    <testcase classname="challenge/inputs" name="challenge/inputs/black/cap/strike" />
    <testcase classname="challenge/inputs" name="challenge/inputs/black/cap/start" />
    <testcase classname="challenge/inputs" name="challenge/inputs/black/cap/volatility" />
    <testcase classname="challenge/inputs" name="challenge/inputs/black/floor/curve" />
    <testcase classname="challenge/inputs" name="challenge/inputs/black/floor/notional" />
    <testcase classname="challenge/inputs" name="challenge/inputs/black/floor/end" />
    <testcase classname="challenge/inputs" name="challenge/inputs/black/floor/strike" />
    <testcase classname="challenge/inputs" name="challenge/inputs/black/floor/start" />
    <testcase classname="challenge/inputs" name="challenge/inputs/black/floor/volatility" />
  </testsuite>
</testsuites>