<?xml version='1.0' encoding='utf-8'?>
<testsuites name="Independent check of submitted values" tests="9" failures="0" errors="0" skipped="0" time="17.03">
  <testsuite name="check/prices" tests="8" failures="0" errors="0" skipped="0">
    <properties>
      <property name="trades.total" value="8" />
      <property name="trades.judged" value="8" />
      <property name="trades.refused" value="0" />
      <property name="trades.not_tested" value="0" />
      <property name="submitted_values.total" value="8" />
      <property name="submitted_values.judged" value="8" />
      <property name="submitted_values.refused" value="0" />
      <property name="submitted_values.not_tested" value="0" />
    </properties>
    <testcase classname="check/prices" name="check/prices/seasoned-swap" />
    <testcase classname="check/prices" name="check/prices/amortising-swap" />
    <testcase classname="check/prices" name="check/prices/seasoned-cap" />
    <testcase classname="check/prices" name="check/prices/floor" />
    <testcase classname="check/prices" name="check/prices/payer-2y8y" />
    <testcase classname="check/prices" name="check/prices/receiver-5y5y" />
    <testcase classname="check/prices" name="check/prices/bermudan-10nc1" />
    <testcase classname="check/prices" name="check/prices/bermudan-10nc3" />
    <system-out>Trades: 8 in all; 8 judged, 0 refused, 0 not tested.
Submitted values: 8 in all; 8 judged, 0 refused, 0 not tested.</system-out>
  </testsuite>
  <testsuite name="calibration/fit" tests="1" failures="0" errors="0" skipped="0">
    <testcase classname="calibration/fit" name="calibration/fit/rms" />
  </testsuite>
</testsuites>