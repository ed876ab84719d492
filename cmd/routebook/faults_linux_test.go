package main

import (
	"os"
	"strconv"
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

// It is not parallel: a script cannot be run while another test's fork holds it open.
func TestFaultStartOnAFullDisk(t *testing.T) {
	i := newInstance(t, "--demo")
	roomy := i.program
	full := writeFile(t, "routebook", "#!/bin/sh\nulimit -S -f 0\nexec "+strconv.Quote(roomy)+` "$@"`)
	must(0, os.Chmod(full, 0o700))(t)
	execSQL(t, i.database(), "INSERT INTO datasets (state) VALUES ('loading')") // the load that filled the disk

	for n, end := range []func(){i.stop, i.kill, i.stop} {
		i.program = full
		i.start()
		i.program = roomy
		contains(t, i.whois("!gAS64497"), "203.0.113.0/24")
		contains(t, i.whois("DEMO-MNT"), "mntner:")

		i.limitFileSize(unix.RLIM_INFINITY)
		i.postRoutes(n, n+1)
		i.run("check").want(t, 0, "OK") // it waits until the server shares the database again
		contains(t, i.whois("!r192.0.2.0/32"), "route:")
		end()
	}
}
