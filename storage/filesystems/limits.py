"""How much is asked of a store at once, and how long an answer may take."""

# Requests in flight to one store. They wait on the network, so this is not the number of cores.
PARALLEL_REQUESTS = 32
# Silence for this long ends a request, which is then tried again. A slow transfer is no silence.
SILENCE_SECONDS = 60
