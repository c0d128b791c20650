# How a scenario in the simulated factory went. It is published once, latched, when the run is over.
bool has_expectations   # whether the scenario has an `expect` key
string[] unmet          # a sentence for each expectation that the run did not meet
string story            # the latest decisions and events, one to a line
