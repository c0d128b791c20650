handbook: MIL-HDBK-217F Notice 2, section 9.1
taken_from: PHM report, section 5.2.3
tables:
  style:
    in_report: Table 39
    # Failures per million hours, temperature column, stress column; column 0 is a factor of 1.
    rows:
      RC: [0.0017, 1, 2]   # composition
      RCR: [0.0017, 1, 2]
      RL: [0.0037, 2, 1]   # film
      RLR: [0.0037, 2, 1]
      RNR: [0.0037, 2, 1]
      RNC: [0.0037, 2, 1]
      RNN: [0.0037, 2, 1]
      RM: [0.0037, 2, 1]   # film chip
      RN: [0.0037, 2, 1]   # stable film
      RD: [0.0037, 0, 1]   # power film
      RZ: [0.0019, 1, 0]   # network
      RB: [0.0024, 2, 1]   # accurate wirewound
      RBR: [0.0024, 2, 1]
      RW: [0.0024, 2, 2]   # power wirewound
      RWR: [0.0024, 2, 2]
      RE: [0.0024, 2, 2]   # power wirewound, on the chassis
      RER: [0.0024, 2, 2]
      RTH: [0.0019, 0, 0]  # thermistor
      RT: [0.0024, 2, 1]   # variable wirewound, lead screw
      RTR: [0.0024, 2, 1]
      RR: [0.0024, 2, 1]   # variable wirewound, precision
      RA: [0.0024, 1, 1]   # variable wirewound, low temperature
      RK: [0.0024, 1, 1]   # variable wirewound, semi-precision
      RP: [0.0024, 2, 1]   # variable wirewound, power
      RJ: [0.0037, 2, 1]   # variable, not wirewound
      RJR: [0.0037, 2, 1]
      RV: [0.0037, 2, 1]   # variable composition
      RQ: [0.0037, 1, 1]   # variable, not wirewound, precision
      RVC: [0.0037, 1, 1]  # variable, not wirewound
  activation_ev:
    in_report: Table 40
    # By column.
    rows: {0: 0.0, 1: 0.2, 2: 0.08}
  power_stress:
    in_report: Table 42
    # By column, a and b of a exp(b S).
    rows: {0: [1.0, 0.0], 1: [0.71, 1.1], 2: [0.54, 2.04]}
  environment:
    in_report: Table 43
    rows: {GB: 1.0, GF: 4.0, GM: 16.0}
  quality:
    in_report: Table 44
    rows: {S: 0.03, R: 0.1, P: 0.3, M: 1.0, non_established: 3.0, commercial: 10.0}
