package main

import "os"

// headroom is never touched, so it takes no memory. It makes the collector wait for
// that much more garbage: a small registry's heap is a few megabytes, and would be
// collected dozens of times a second.
var headroom []byte

// tuneRuntime prepares for sustained load. The operator's GOGC wins.
func tuneRuntime() {
	if os.Getenv("GOGC") == "" {
		headroom = make([]byte, 24<<20)
	}
}
