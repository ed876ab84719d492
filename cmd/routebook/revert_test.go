package main

import (
	"regexp"
	"testing"
)

func TestRevertIsTheSameBesideAServerAndWithoutOne(t *testing.T) {
	t.Parallel()
	i := newInstance(t, "--demo").start()
	contains(t, i.post(demoRoute("192.0.2.0/24")), "The reference of this message is 2.")
	i.run("revert", "--id", "2").want(t, 0, "Delete SUCCEEDED: [route] 192.0.2.0/24AS64496")
	contains(t, i.whois("!r192.0.2.0/24,o"), "D\n")

	timesAndReference := regexp.MustCompile(`Date/Time: .*|message is \d+|20\d\d-[-0-9T:]+Z`)
	answers := func() string {
		out := i.run("revert", "--id", "3", "--dry-run").want(t, 0, "Create SUCCEEDED").stdout +
			i.run("revert", "--id", "2").want(t, 1, "has changed since message 2").stdout +
			i.run("revert", "--id", "99").want(t, 1, "no such record").stderr
		return timesAndReference.ReplaceAllString(out, "")
	}
	beside := answers()
	i.kill() // which leaves a stale socket
	if alone := answers(); alone != beside {
		t.Errorf("beside a server:\n%s\nwithout one:\n%s", beside, alone)
	}

	i.run("revert", "--id", "3").want(t, 0)
	i.run("audit", "--id", "3").want(t, 0, "operator", "REVERT=2", "Reason: revert of message 2")
	i.start()
	contains(t, i.whois("!r192.0.2.0/24,o"), "AS64496")
	i.run("revert", "--id", "8").want(t, 0, "Delete SUCCEEDED")
	i.run("check").want(t, 0, "errors 0")
}
