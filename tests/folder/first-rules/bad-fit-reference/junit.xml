<?xml version='1.0' encoding='utf-8'?>
<testsuites name="Independent check of submitted values" tests="2" failures="0" errors="0" skipped="0" time="10.61">
  <testsuite name="check/prices" tests="1" failures="0" errors="0" skipped="0">
    <testcase classname="check/prices" name="check/prices/low" />
  </testsuite>
  <testsuite name="calibration/fit" tests="1" failures="0" errors="0" skipped="0">
    <testcase classname="calibration/fit" name="calibration/fit/rms" />
  </testsuite>
</testsuites>