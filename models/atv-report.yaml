# The ATV as section 7 of the PHM report describes it, for reproducing that report's figures.
# Its rule and its layout are not sound: see docs/phm-report.md, and start a real robot from atv.
#
# The report does not give the inputs of its capacitor, diode and inductor. These were fitted to
# its Tables 82 and 83.
format: 1
name: atv-report
description: The PHM report's transport vehicle, under that report's rule for parallel groups.
rule: report

robot: {radius_m: 0.6, max_speed_mps: 1.0}

inputs:
  temperature: {default: 35, unit: °C}

parts:
  motor:
    life: {law: exponential, rate_fpmh: 15.09}
    source: PHM report, Table 82
  encoder:
    handbook: {model: sensor, element: encoder_magnetic}
  laser:
    life: {law: exponential, rate_fpmh: 0.08}
    source: PHM report, Table 82 (SICK S300)
  capacitor:
    handbook:
      model: capacitor
      style: CSR
      capacitance_uf: 0.00022
      ambient_c: temperature
      rated_temperature_c: 175     # the report's sweep goes this far
      voltage_ratio: 0.6
      circuit_ohms_per_volt: 0.05
      quality: L
      environment: GM
  inductor:
    handbook:
      model: inductor
      kind: variable
      ambient_c: temperature
      rise_k: 5
      quality: MIL-SPEC
      environment: GM
  buck_converter:
    life: {law: exponential, rate_fpmh: 0.00265}
    source: PHM report, section 7 (LM2596)
  diode:
    handbook:
      model: diode
      kind: schottky_power
      junction_c: temperature
      voltage_ratio: 1 / 3
      quality: JANTX
      environment: GM
  fuse:
    handbook: {model: fuse, environment: GB}   # as in the report; GM would give eight times this
  battery:
    handbook: {model: battery, chemistry: Ni-Cd}

modules:
  mobility: {block: {parallel: [motor, encoder]}, quantity: 2}
  power_card: {block: {series: [inductor, capacitor, diode, fuse, buck_converter]}}
  power: {block: {series: [power_card, battery]}}

system:
  series:
    - parallel: [laser, mobility]
    - power
