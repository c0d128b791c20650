# How a task of RunTask ended. Unlike the action's result, it also comes after a restart.
string ending   # delivered, refused, withdrawn or handed_back
string reason
float64 delivered_kg
Task left       # what is still to do, starting from where its payload now is
