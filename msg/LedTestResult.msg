uint8 GOOD=0
uint8 OPEN=1
uint8 SHORT=2

string output
float32 voltage          # at the pin, in volts
float32 forward_voltage  # the supply less the pin
uint8 verdict
bool used                # by a light; an unused output is never a fault
