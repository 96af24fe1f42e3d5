<?xml version='1.0' encoding='utf-8'?>
<testsuites name="Independent check of submitted values" tests="6" failures="0" errors="0" skipped="0" time="5.47">
  <testsuite name="check/prices" tests="2" failures="0" errors="0" skipped="0">
    <testcase classname="check/prices" name="check/prices/a" />
    <testcase classname="check/prices" name="check/prices/e" />
  </testsuite>
  <testsuite name="check/vegas" tests="4" failures="0" errors="0" skipped="0">
    <testcase classname="check/vegas" name="check/vegas/a" />
    <testcase classname="check/vegas" name="check/vegas/b" />
    <testcase classname="check/vegas" name="check/vegas/c" />
    <testcase classname="check/vegas" name="check/vegas/d" />
  </testsuite>
</testsuites>