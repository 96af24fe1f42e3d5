<?xml version='1.0' encoding='utf-8'?>
<testsuites name="Independent check of submitted values" tests="9" failures="0" errors="0" skipped="0" time="5.28">
  <testsuite name="check/prices" tests="8" failures="0" errors="0" skipped="0">
    <testcase classname="check/prices" name="check/prices/seasoned-swap" />
    <testcase classname="check/prices" name="check/prices/amortising-swap" />
    <testcase classname="check/prices" name="check/prices/seasoned-cap" />
    <testcase classname="check/prices" name="check/prices/floor" />
    <testcase classname="check/prices" name="check/prices/payer-2y8y" />
    <testcase classname="check/prices" name="check/prices/receiver-5y5y" />
    <testcase classname="check/prices" name="check/prices/bermudan-10nc1" />
    <testcase classname="check/prices" name="check/prices/bermudan-10nc3" />
  </testsuite>
  <testsuite name="calibration/fit" tests="1" failures="0" errors="0" skipped="0">
    <testcase classname="calibration/fit" name="calibration/fit/rms" />
  </testsuite>
</testsuites>