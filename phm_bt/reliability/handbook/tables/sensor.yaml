handbook: NSWC handbook, chapter 19
taken_from: PHM report, section 5.1.8
tables:
  element:
    in_report: Table 19
    # Failures per million hours; an element listed under several classes stands once.
    rows:
      rtd: 1.50
      thermistor: 3.50
      thermocouple: 5.00
      infrared: 7.50
      thermostat: 20.00
      force_transducer: 4.00
      strain_gauge_resistive: 7.50
      strain_gauge_semiconductor: 23.00
      torque_transducer: 4.50
      load_cell: 23.00
      fluid_pressure: 13.00
      fluid_flow: 14.30
      fluid_level: 10.70  # printed as a second flow sensor
      air_flow: 8.50
      photodiode: 0.16
      phototransistor: 0.65
      photodetector: 0.03
      solar_cell: 1.00
      potentiometer_analogue: 1.50
      potentiometer_digital: 2.50
      lvdt: 7.50
      encoder_optical: 8.00
      encoder_magnetic: 5.00
      displacement_linear: 2.50
      displacement_rotary: 3.50
      displacement_capacitive: 10.70
      displacement_inductive: 8.50
      velocity_hall_effect: 2.50
      velocity_electromagnetic: 3.50
      velocity_rotational: 2.50
      photosensor: 0.16
      proximity: 15.38
      altitude: 3.39
      humidity_resistive: 20.44
      humidity_capacitive: 20.44
      accelerometer_piezoresistive: 15.00
      accelerometer_piezoelectric: 13.00
      smoke_ionisation: 8.00
      smoke_photoelectric: 6.50
