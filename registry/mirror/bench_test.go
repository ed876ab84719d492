package mirror

import (
	"fmt"
	"strings"
	"syscall"
	"testing"
	"time"

	"routebook/registry/internal/nrtm4"
)

const (
	benchObjects = 100_000
	benchChanges = 50_000
)

// benchChange creates, modifies and deletes routes 2:2:1, scattered over those that are stored.
func benchChange(i int) (n int, deleted bool) {
	if i%5 < 2 {
		return benchObjects + i, false
	}
	return i * 7919 % benchObjects, i%5 == 4
}

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	must(0, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))(b)
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// catchUp times one poll of a mirror that is benchChanges behind.
func catchUp(b *testing.B, behind func() *rig) {
	var cpu time.Duration
	for b.Loop() {
		b.StopTimer()
		r := behind()
		want, start := r.status().Objects+benchChanges/5, cpuTime(b)
		b.StartTimer()
		r.try("")
		cpu += cpuTime(b) - start
		if r.status().Objects != want {
			b.Fatalf("the mirror holds %d objects, want %d", r.status().Objects, want)
		}
	}
	b.ReportMetric(float64(b.N*benchChanges)/b.Elapsed().Seconds(), "changes/s")
	b.ReportMetric(float64(b.N*benchChanges)/cpu.Seconds(), "changes/cpu-s")
}

func BenchmarkCatchUpV3(b *testing.B) {
	var parts []string
	for i := range benchChanges {
		if n, deleted := benchChange(i); deleted {
			parts = append(parts, del(11+i, route(n)))
		} else {
			parts = append(parts, add(11+i, route(n)+"remarks: changed\n"))
		}
	}
	catchUp(b, func() *rig {
		r := newRig(b, withNRTM3)
		r.load(10, routes(benchObjects))
		r.answer("11-LAST", stream(fmt.Sprint("11-", 10+benchChanges), parts...))
		return r
	})
}

func BenchmarkCatchUpV4(b *testing.B) {
	for _, perDelta := range []int{50, 1000, benchChanges} {
		b.Run(fmt.Sprint(perDelta, "-per-delta"), func(b *testing.B) {
			catchUp(b, func() *rig {
				r := newV4Rig(b)
				var records []nrtm4.Record
				for i := range benchObjects {
					records = append(records, nrtm4.Record{Object: route(i)})
				}
				r.session()
				r.n.Snapshot = r.link("snapshot", r.sequence(nrtm4.TypeSnapshot, records...))
				r.publish()
				r.try("")
				records = nil
				for i := range benchChanges {
					n, deleted := benchChange(i)
					record := nrtm4.Record{Action: nrtm4.AddModify, Object: route(n) + "remarks: changed\n"}
					if words := strings.Fields(route(n)); deleted {
						record = drop("route", words[1]+words[7])
					}
					records = append(records, record)
					if len(records) == perDelta {
						r.delta(records...)
						records = nil
					}
				}
				r.publish()
				return r.rig
			})
		})
	}
}

// BenchmarkReload times a reload from a dump in which every hundredth route has changed.
func BenchmarkReload(b *testing.B) {
	var changed strings.Builder
	for i := range benchObjects {
		changed.WriteString(route(i))
		if i%100 == 0 {
			changed.WriteString("remarks: changed\n")
		}
		changed.WriteString("\n")
	}
	dumps := []string{routes(benchObjects), changed.String()}
	r := newRig(b, withDumps)
	r.export(1, dumps[0])
	r.try("")
	reloads := 0
	start := cpuTime(b)
	for b.Loop() {
		reloads++
		r.export(1+reloads, dumps[reloads%2])
		r.try("")
	}
	b.ReportMetric(float64(reloads*benchObjects)/(cpuTime(b)-start).Seconds(), "objects/cpu-s")
	if got, want := r.status().Serial, int64(1+reloads*benchObjects/100); got != want {
		b.Fatalf("our serial is %d, want %d", got, want)
	}
}
