<?xml version='1.0' encoding='utf-8'?>
<testsuites name="Independent check of submitted values" tests="2" failures="1" errors="0" skipped="0" time="0.45">
  <testsuite name="check/prices" tests="2" failures="1" errors="0" skipped="0">
    <testcase classname="check/prices" name="check/prices/cap" />
    <testcase classname="check/prices" name="check/prices/bermudan">
      <failure type="fail" message="bermudan: 0.012500 against 0.007374 (tolerance 0.0002, uncertainty 2.3e−8)." />
    </testcase>
  </testsuite>
</testsuites>