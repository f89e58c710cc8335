# One person's turn, or a piece of a long one, steered at that person. It is published when it ends.

std_msgs/Header header  # The time of the first sample, on the clock of `speakers`; the audio's frame.
uint32 id               # The person, as in Speaker.
float64 duration        # Seconds.
uint32 rate             # Samples a second.
float32[] samples       # One channel. Full scale is 1.
bool goes_on            # The turn has not ended: this person's next piece starts where this one stops.
