"""The robot model, its wear, its readings and the forecasts made from them."""
