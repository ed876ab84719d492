package whois

import (
	"bytes"
	"log/slog"
	"strings"
	"testing"
	"time"

	"routebook/registry"
	"routebook/testdata/regtest"
)

func TestDeclarationsAreFoundInEitherSpelling(t *testing.T) {
	const later = "member-of-as-set: AS3; member-of: AS-CHILD, AS-OPEN; member-of: AS-GONE; mnt-by: A-MNT"
	const child = "as-set: AS-CHILD; members: AS2, AS3"
	reg := regtest.New(t)
	reg.Import("TEST", regtest.Dump("TEST", declares, later, child, "aut-num: AS3",
		"as-set: AS-OPEN; mbrs-by-ref: ANY", "as-set: AS-TOP; members: AS1, AS-CHILD"))
	cases := map[string]string{
		"-T member-of-as-set AS-CHILD":        ripe(declares, later),
		"-T member-of-as-set as-gone":         ripe(later),
		"-T as-set,member-of-as-set AS-CHILD": ripe(child, declares, later),
		"-T member-of-as-set AS-TOP":          nothing,
		"AS-CHILD":                            ripe(child),
		"member-of-as-set AS2":                ripe(declares),
		"Member-Of-As-Set as3":                ripe(later),
		"-i origin AS3":                       ripe(later),
		"-K member-of-as-set AS3":             "member-of-as-set: AS-CHILD AS-OPEN AS-GONE\norigin: AS3\n\n\n",
		"-i member-of AS-OPEN":                nothing,
		"!iAS-OPEN,1":                         "D\n",

		"!Fverify-member-of-as-set\n!iAS-TOP,1\n!iAS-CHILD,1": "C\n" + data("AS1") + data("AS2 AS3"),
	}
	p := serve(t, reg, Config{})
	p.check(cases)
	p.stop()
	reg.Restart()
	serve(t, reg, Config{}).check(cases)
}

func TestPruningIsCountedAndLoggedOnceAnHour(t *testing.T) {
	var log bytes.Buffer
	reg := filled(t, func(c *registry.Config) { c.Log = slog.New(slog.NewTextHandler(&log, nil)) })
	p := serve(t, reg, Config{})
	const verify = "!Fverify-member-of-as-set\n"

	p.ask("!iAS-TOP,1\n" + verify + "!iAS-CHILD,1\n!iAS-TOP")
	if got := p.Pruning(); got != (Pruning{}) {
		t.Errorf("counted %+v although nothing was pruned", got)
	}
	p.ask(verify + "!iAS-TOP,1\n!aAS-TOP\n!nbgpq4\n!iAS-TOP")
	reg.Clock.Advance(time.Hour)
	p.ask(verify + "!iAS-TOP,1")
	p.stop()

	if got := p.Pruning(); got != (Pruning{Answers: 4, ASNs: 4}) {
		t.Errorf("counted %+v", got)
	}
	if lines := strings.Count(log.String(), "set=TEST::AS-TOP count=1 first=AS2"); lines != 2 {
		t.Errorf("%d lines in the log:\n%s", lines, &log)
	}
}
