package main

import "os"

// headroom returns a block that is never touched, and so takes no memory. While it is
// alive the collector waits for that much more garbage: a small registry's heap is a
// few megabytes, and would be collected dozens of times a second. The operator's GOGC wins.
func headroom() []byte {
	if os.Getenv("GOGC") != "" {
		return nil
	}
	return make([]byte, 24<<20)
}
