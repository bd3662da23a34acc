"""The outputs that a request may ask for beside the price. They use their own random numbers, after it is fixed."""
