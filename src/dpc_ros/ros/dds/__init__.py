"""The middleware's transport, and the network that it may use."""
