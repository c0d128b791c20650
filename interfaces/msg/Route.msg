Leg[] legs
