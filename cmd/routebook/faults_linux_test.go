package main

import (
	"os"
	"testing"

	"golang.org/x/sys/unix"
)

// limitFileSize sets how far into any file the running server may write.
func (i *instance) limitFileSize(bytes uint64) {
	i.t.Helper()
	var limit unix.Rlimit
	must(0, unix.Prlimit(i.server.Process.Pid, unix.RLIMIT_FSIZE, nil, &limit))(i.t)
	limit.Cur = min(bytes, limit.Max)
	must(0, unix.Prlimit(i.server.Process.Pid, unix.RLIMIT_FSIZE, &limit, nil))(i.t)
}

func TestFaultFullDisk(t *testing.T) {
	t.Parallel()
	l := newLedger(t)
	l.set("[nrtm]", "delta_interval", `"50ms"`)
	l.start()
	fill := func(left int64) {
		l.limitFileSize(uint64(must(os.Stat(l.database()+"-wal"))(t).Size() + left))
		l.sendUntil(func(c tally) bool { return c.refused >= 30 }, func() {})
		contains(t, l.whois("!gAS64497"), "203.0.113.0/24")
		if l.metric(`routebook_submissions_total{channel="http",outcome="error"}`) == 0 {
			t.Error("the metrics do not show the errors")
		}
	}
	l.sendSome()
	fill(300_000)
	l.limitFileSize(unix.RLIM_INFINITY)
	l.sendSome() // with no restart
	l.verify()

	l.stop()
	l.start()
	fill(500_001)
	l.kill() // with half a commit at the end of the log
	l.start()
	l.sendSome()
	l.verify()
	l.stop()
}
