<?xml version='1.0' encoding='utf-8'?>
<testsuites name="Test of a scenario set" tests="17" failures="0" errors="0" skipped="0" time="0.1">
  <testsuite name="scenarios/sampling" tests="4" failures="0" errors="0" skipped="0">
    <testcase classname="scenarios/sampling" name="scenarios/sampling/usable" />
    <testcase classname="scenarios/sampling" name="scenarios/sampling/distinct" />
    <testcase classname="scenarios/sampling" name="scenarios/sampling/size" />
    <testcase classname="scenarios/sampling" name="scenarios/sampling/sampled" />
  </testsuite>
  <testsuite name="scenarios/deflators" tests="3" failures="0" errors="0" skipped="0">
    <testcase classname="scenarios/deflators" name="scenarios/deflators/1" />
    <testcase classname="scenarios/deflators" name="scenarios/deflators/2" />
    <testcase classname="scenarios/deflators" name="scenarios/deflators/3" />
  </testsuite>
  <testsuite name="scenarios/bonds" tests="6" failures="0" errors="0" skipped="0">
    <testcase classname="scenarios/bonds" name="scenarios/bonds/1/1" />
    <testcase classname="scenarios/bonds" name="scenarios/bonds/1/2" />
    <testcase classname="scenarios/bonds" name="scenarios/bonds/1/3" />
    <testcase classname="scenarios/bonds" name="scenarios/bonds/5/1" />
    <testcase classname="scenarios/bonds" name="scenarios/bonds/5/2" />
    <testcase classname="scenarios/bonds" name="scenarios/bonds/5/3" />
  </testsuite>
  <testsuite name="scenarios/swaptions" tests="4" failures="0" errors="0" skipped="0">
    <testcase classname="scenarios/swaptions" name="scenarios/swaptions/1x1" />
    <testcase classname="scenarios/swaptions" name="scenarios/swaptions/1x2" />
    <testcase classname="scenarios/swaptions" name="scenarios/swaptions/2x1" />
    <testcase classname="scenarios/swaptions" name="scenarios/swaptions/2x2" />
  </testsuite>
</testsuites>