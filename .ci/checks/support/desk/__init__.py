"""An SO-101 on a desk, and somebody who works it. Lengths are metres: forwards, left and up."""
