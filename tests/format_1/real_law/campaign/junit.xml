<?xml version="1.0" encoding="utf-8"?>
<testsuites name="slipwork" tests="24" failures="0" errors="0">
 <testsuite name="standard campaign" tests="24" failures="0" errors="0">
  <properties>
   <property name="slipwork" value="0.1.0" />
   <property name="vehicle" value="Row-crop tractor, 150 kW, 8 x 8 powershift" />
   <property name="plan" value="standard campaign" />
   <property name="seed" value="7" />
   <property name="target" value="c" />
   <property name="vehicle_digest" value="4fc72ea06961da29" />
   <property name="scenarios_digest" value="448abda2153a97b0" />
   <property name="calibration_digest" value="b9e999cc970e3385" />
   <property name="timing_digest" value="5e61ca29e41064dc" />
   <property name="law_digest" value="b324a8e541afa6d6" />
   <property name="code_digest" value="d892e1a1fabcc0ed" />
  </properties>
  <testcase classname="upshift" name="run 0">
   <system-out>slipwork replay /home/user/tractor/campaign 0</system-out>
  </testcase>
  <testcase classname="change of mind" name="run 1">
   <system-out>slipwork replay /home/user/tractor/campaign 1</system-out>
  </testcase>
  <testcase classname="upshift" name="run 2">
   <system-out>slipwork replay /home/user/tractor/campaign 2</system-out>
  </testcase>
  <testcase classname="change of mind" name="run 3">
   <system-out>slipwork replay /home/user/tractor/campaign 3</system-out>
  </testcase>
  <testcase classname="downshift" name="run 4">
   <system-out>slipwork replay /home/user/tractor/campaign 4</system-out>
  </testcase>
  <testcase classname="neutral and back" name="run 5">
   <system-out>slipwork replay /home/user/tractor/campaign 5</system-out>
  </testcase>
  <testcase classname="PTO" name="run 6">
   <system-out>slipwork replay /home/user/tractor/campaign 6</system-out>
  </testcase>
  <testcase classname="fault: engine-data-stale" name="run 7">
   <system-out>slipwork replay /home/user/tractor/campaign 7</system-out>
  </testcase>
  <testcase classname="upshift" name="run 8">
   <system-out>slipwork replay /home/user/tractor/campaign 8</system-out>
  </testcase>
  <testcase classname="hot clutch" name="run 9">
   <system-out>slipwork replay /home/user/tractor/campaign 9</system-out>
  </testcase>
  <testcase classname="downshift" name="run 10">
   <system-out>slipwork replay /home/user/tractor/campaign 10</system-out>
  </testcase>
  <testcase classname="upshift" name="run 11">
   <system-out>slipwork replay /home/user/tractor/campaign 11</system-out>
  </testcase>
  <testcase classname="change of mind" name="run 12">
   <system-out>slipwork replay /home/user/tractor/campaign 12</system-out>
  </testcase>
  <testcase classname="fault: clutch-stuck" name="run 13">
   <system-out>slipwork replay /home/user/tractor/campaign 13</system-out>
  </testcase>
  <testcase classname="lugged downshift" name="run 14">
   <system-out>slipwork replay /home/user/tractor/campaign 14</system-out>
  </testcase>
  <testcase classname="fault: oil-pressure-low" name="run 15">
   <system-out>slipwork replay /home/user/tractor/campaign 15</system-out>
  </testcase>
  <testcase classname="launch" name="run 16">
   <system-out>slipwork replay /home/user/tractor/campaign 16</system-out>
  </testcase>
  <testcase classname="fault: clutch-stuck" name="run 17">
   <system-out>slipwork replay /home/user/tractor/campaign 17</system-out>
  </testcase>
  <testcase classname="neutral and back" name="run 18">
   <system-out>slipwork replay /home/user/tractor/campaign 18</system-out>
  </testcase>
  <testcase classname="load changes sign" name="run 19">
   <system-out>slipwork replay /home/user/tractor/campaign 19</system-out>
  </testcase>
  <testcase classname="fault: oil-hot" name="run 20">
   <system-out>slipwork replay /home/user/tractor/campaign 20</system-out>
  </testcase>
  <testcase classname="upshift" name="run 21">
   <system-out>slipwork replay /home/user/tractor/campaign 21</system-out>
  </testcase>
  <testcase classname="ploughing" name="run 22">
   <system-out>slipwork replay /home/user/tractor/campaign 22</system-out>
  </testcase>
  <testcase classname="load changes sign" name="run 23">
   <system-out>slipwork replay /home/user/tractor/campaign 23</system-out>
  </testcase>
 </testsuite>
</testsuites>
