bool stranded   # it has stopped and calls for help; otherwise it waits for maintenance
string[] parts  # to replace; empty where only charge or a sensor is lacking
string reason
