package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// softMemory is the Go heap's share of 500 MiB. The rest is for SQLite and the binary.
const softMemory = 320 << 20

// memoryLimit returns the runtime's soft limit for a live heap of the given size. The limit is always
// at least a quarter above the heap, or the collector would run all the time. A heap that is far
// above softMemory may nearly double between collections, as it does by default.
func memoryLimit(live int64) int64 { return max(softMemory, live+live/4, 2*live-softMemory) }

// limitGarbage keeps the garbage of a large message from doubling its memory. It
// sets the limit again after each collection. It does nothing if the operator has set GOGC or GOMEMLIMIT.
func limitGarbage() {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	var adjust func(last int64)
	adjust = func(last int64) {
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(live)
		limit := memoryLimit(int64(live[0].Value.Uint64()))
		if limit != last {
			debug.SetMemoryLimit(limit)
		}
		// The next collection frees this object and calls adjust again. The object is a pointer: the runtime
		// packs small pointer-free objects into one block, so the cleanup of such an object might never run.
		runtime.AddCleanup(new(*byte), adjust, limit)
	}
	adjust(0)
}

// headroom returns a block that is never touched, and so takes no memory. While it is
// alive the collector waits for that much more garbage: a small registry's heap is a
// few megabytes, and would be collected dozens of times a second. The operator's GOGC wins.
func headroom() []byte {
	if os.Getenv("GOGC") != "" {
		return nil
	}
	return make([]byte, 24<<20)
}
