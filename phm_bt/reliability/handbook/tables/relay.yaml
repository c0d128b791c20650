handbook: MIL-HDBK-217F Notice 2, section 13.1
taken_from: PHM report, section 5.2.7
tables:
  activation_ev:
    in_report: Table 59
    # By rated temperature in Celsius.
    rows: {85: 0.19, 125: 0.17}
  load:
    in_report: Table 60
    # The c of exp((S / c)^2), which gives the table's cells.
    rows: {resistive: 0.8, inductive: 0.4, lamp: 0.2}
  contact_form:
    in_report: Table 61
    rows: {SPST: 1.0, DPST: 1.5, SPDT: 1.75, 3PST: 2.0, 4PST: 2.5, DPDT: 3.0, 3PDT: 4.25, 4PDT: 5.5, 6PDT: 8.0}
  quality:
    in_report: Table 63
    rows: {R: 0.1, P: 0.3, X: 0.45, U: 0.6, M: 1.0, L: 1.5, MIL-SPEC: 1.5, commercial: 2.9}
  environment:
    in_report: Table 64
    rows: {GB: 1.0, GF: 2.0, GM: 15.0}
  application:
    in_report: Table 65
    # The factor for each construction.
    rows:
      # Signal current
      dry_circuit: {long_armature: 4, dry_reed: 6, mercury_wetted: 1, magnetic_latching: 4, balanced_armature: 7, solenoid: 7}
      # Up to 5 A
      general_purpose: {long_armature: 3, balanced_armature: 5, solenoid: 6}
      sensitive: {long_armature: 5, short_armature: 5, mercury_wetted: 2, magnetic_latching: 6, meter_movement: 100, balanced_armature: 10}
      polarised: {short_armature: 10, meter_movement: 100}
      vibrating_reed: {dry_reed: 6, mercury_wetted: 1}
      high_speed: {balanced_armature: 25, short_armature: 25, dry_reed: 6}
      thermal_time_delay: {bimetal: 10}
      electronic_time_delay: {electronic: 9}
      magnetic_latching: {dry_reed: 10, mercury_wetted: 5, balanced_armature: 5}
      # 5 to 20 A
      high_voltage: {glass_vacuum: 20, ceramic_vacuum: 5}
      medium_power: {long_armature: 3, short_armature: 3, mercury_wetted: 1, magnetic_latching: 2, mechanical_latching: 3, balanced_armature: 2, solenoid: 2}
      # 25 to 600 A
      contactor: {short_armature: 7, mechanical_latching: 12, balanced_armature: 10, solenoid: 5}
