package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// softMemory leaves SQLite and the binary their part of 500 MiB.
const softMemory = 320 << 20

// memoryLimit is the runtime's soft limit for a live heap. It always leaves room, or the
// collector would never rest, and a heap far above softMemory may nearly double as usual.
func memoryLimit(live int64) int64 { return max(softMemory, live+live/4, 2*live-softMemory) }

// limitGarbage keeps the garbage of a large message from doubling its memory. It
// sets the limit anew after each collection. The operator's GOGC or GOMEMLIMIT wins.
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
		runtime.AddCleanup(new(*byte), adjust, limit) // a pointer, since tiny objects share their fate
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
