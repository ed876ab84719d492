package main

import "testing"

func TestTheMemoryLimitAlwaysLeavesRoom(t *testing.T) {
	for live, want := range map[int64]int64{10: 320, 256: 320, 320: 400, 4000: 7680} {
		if got := memoryLimit(live<<20) >> 20; got != want {
			t.Errorf("%d MiB live: the limit is %d MiB, want %d", live, got, want)
		}
	}
}
