handbook: MIL-HDBK-217F Notice 2, section 6.1
taken_from: PHM report, section 5.2.1
tables:
  kind:
    in_report: Tables 28 to 31
    rows:
      general_purpose: {base_fpmh: 0.0038, activation_k: 3091, voltage_stress: true}
      switching: {base_fpmh: 0.0010, activation_k: 3091, voltage_stress: true}
      fast_recovery: {base_fpmh: 0.025, activation_k: 3091, voltage_stress: true}
      power_rectifier: {base_fpmh: 0.0030, activation_k: 3091, voltage_stress: true}
      schottky_power: {base_fpmh: 0.0030, activation_k: 3091, voltage_stress: true}
      high_voltage_stack: {base_fpmh: 0.0050, activation_k: 3091, voltage_stress: true, per_junction: true}
      transient_suppressor: {base_fpmh: 0.0013, activation_k: 3091, voltage_stress: false}
      current_regulator: {base_fpmh: 0.0034, activation_k: 1925, voltage_stress: false}
      voltage_regulator: {base_fpmh: 0.0020, activation_k: 1925, voltage_stress: false}
      zener: {base_fpmh: 0.0020, activation_k: 1925, voltage_stress: false}
  bonded:
    in_report: Table 32
    rows: {true: 1.0, false: 2.0}
  quality:
    in_report: Table 33
    rows: {JANTXV: 0.7, JANTX: 1.0, JAN: 2.4, lower: 5.5, plastic: 8.0}
  environment:
    in_report: Table 34
    rows: {GB: 1.0, GF: 6.0, GM: 9.0}
