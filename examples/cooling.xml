<?xml version="1.0" encoding="UTF-8"?>
<!-- Does a server room lose its cooling within the mission time? The tree and its numbers are made up. -->
<opsa-mef>
  <define-fault-tree name="ServerRoom">
    <define-gate name="no-cooling">
      <or>
        <gate name="no-power"/>
        <gate name="no-coolant"/>
        <gate name="no-airflow"/>
      </or>
    </define-gate>
    <define-gate name="no-power">
      <and>
        <basic-event name="grid"/>
        <or>
          <basic-event name="generator"/>
          <house-event name="generator-overhaul"/>
        </or>
      </and>
    </define-gate>
    <define-gate name="no-coolant">
      <label>Only pump B is wired to the generator</label>
      <and>
        <or>
          <basic-event name="pump-a"/>
          <basic-event name="grid"/>
        </or>
        <basic-event name="pump-b"/>
      </and>
    </define-gate>
    <define-gate name="no-airflow">
      <atleast min="2">
        <basic-event name="fan-1"/>
        <basic-event name="fan-2"/>
        <basic-event name="fan-3"/>
      </atleast>
    </define-gate>
  </define-fault-tree>

  <define-CCF-group name="pumps" model="beta-factor">
    <label>One pump failure in ten stops both pumps</label>
    <members>
      <basic-event name="pump-a"/>
      <basic-event name="pump-b"/>
    </members>
    <distribution>
      <exponential> <float value="1e-6"/> <system-mission-time/> </exponential>
    </distribution>
    <factor> <float value="0.1"/> </factor>
  </define-CCF-group>

  <model-data>
    <define-house-event name="generator-overhaul">
      <constant value="false"/>
    </define-house-event>
    <define-parameter name="fan-rate" unit="hours-1">
      <float value="2e-6"/>
    </define-parameter>
    <define-basic-event name="grid">
      <float value="0.02"/>
    </define-basic-event>
    <define-basic-event name="generator">
      <label>Tested every 720 hours, first at hour 360</label>
      <periodic-test>
        <float value="5e-5"/> <float value="720"/> <float value="360"/> <system-mission-time/>
      </periodic-test>
    </define-basic-event>
    <define-basic-event name="fan-1">
      <exponential> <parameter name="fan-rate"/> <system-mission-time/> </exponential>
    </define-basic-event>
    <define-basic-event name="fan-2">
      <exponential> <parameter name="fan-rate"/> <system-mission-time/> </exponential>
    </define-basic-event>
    <define-basic-event name="fan-3">
      <exponential> <parameter name="fan-rate"/> <system-mission-time/> </exponential>
    </define-basic-event>
  </model-data>
</opsa-mef>
