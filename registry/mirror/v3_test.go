package mirror

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"routebook/registry"
	"routebook/schema"
	"routebook/schema/value"
)

func withNRTM3(r *rig) {
	withDumps(r)
	r.cfg.NRTM3 = r.whois
}

// v3Rig holds AS-A, at serial 10.
func v3Rig(t testing.TB) *rig {
	r := newRig(t, withNRTM3)
	r.export(10, packed(sets("A")))
	r.poll("", "A")
	r.asked("serial", "dump", "11-LAST")
	return r
}

func stream(span string, parts ...string) string {
	return "%START Version: 3 OTHER " + span + "\n\n" + strings.Join(parts, "") + "%END OTHER\n\n"
}

func add(serial int, text string) string { return fmt.Sprintf("ADD %d\n\n%s\n", serial, text) }
func del(serial int, text string) string { return fmt.Sprintf("DEL %d\n\n%s\n", serial, text) }

const ripeGreeting = "% The RIPE Database is subject to Terms and Conditions.\n% See the web site\n\n"

func TestV3Answers(t *testing.T) {
	t.Parallel()
	b := add(11, set("B"))
	tooLarge := set("L", "remarks: "+strings.Repeat("x", schema.MaxObjectBytes+1<<17))
	for _, c := range []struct {
		name, answer, fault, holds string
		serial, skipped            int64
	}{
		{"gaps", stream("11-20", add(12, set("B")), del(15, set("A"))), "", "B", 20, 0},
		{"an empty range", stream("11-14"), "", "A", 14, 0},
		{"CRLF", strings.ReplaceAll(stream("11-11", b), "\n", "\r\n"), "", "A B", 11, 0},
		{"blanks between operations", stream("11-12", "ADD 11\n\n"+set("B")+" \n", add(12, set("C"))),
			"", "A B C", 12, 0},
		{"RIPE", ripeGreeting + stream("11-11 FILTERED", b), "", "A B", 11, 0},
		{"no last newline", strings.TrimSpace(stream("11-11", b)), "", "A B", 11, 0},
		{"bare operations", stream("11-12", "ADD\n\n"+set("B")+"\nDEL\n\n"+set("A")+"\n"), "", "B", 12, 0},
		{"a replay", stream("9-11", del(9, set("A")), b), "", "A B", 11, 0},
		{"a key alone", stream("11-12", del(11, "as-set: as-a\n"), del(12, set("ABSENT"))), "", "", 12, 0},
		{"an unreadable deletion", stream("11-11", del(11, set("A", "not an attribute"))), "", "", 11, 0},
		{"another source's deletion", stream("11-11", del(11, "as-set: AS-A\nsource: TEST\n")), "", "A", 11, 1},
		{"unreadable versions", stream("11-15", add(11, set("A", "not an attribute")),
			add(12, "as-set: AS-T\nsource: TEST\n"),
			add(13, set("HALF")+"\nmembers: AS1\n"), add(14, ""), add(15, set("B"))), "", "A B", 15, 4},
		{"too large", stream("11-12", add(11, tooLarge), add(12, set("B"))), "", "A B", 12, 1},
		{"RIPE when idle", ripeGreeting + "%ERROR:401: invalid range: Not within 2-10\n\n", "", "A", 10, 0},
		{"a numbered warning", "% Warning (1): there are no newer updates available\n", "", "A", 10, 0},
		{"an empty journal", "% Warning: there are no updates available\n", "", "A", 10, 0},

		{"denied", "%% ERROR: Access denied\n\n\n", "Access denied", "A", 10, 0},
		{"denied by RIPE", ripeGreeting + "%ERROR:402: not authorised to mirror\n\n", "402", "A", 10, 0},
		{"too many connections", "ERROR:306: connections exceeded", "306", "A", 10, 0},
		{"no status", "%% ERROR: There are no journal entries for this source.\n", "no journal entries", "A", 10, 0},
		{"silence", "", "cut short", "A", 10, 0},
		{"only a greeting", ripeGreeting, "cut short", "A", 10, 0},
		{"an endless greeting", strings.Repeat("% hello\n", 2000), "no %START", "A", 10, 0},
		{"a web server", "HTTP/1.1 400 Bad Request\r\n\r\n", "in place of %START", "A", 10, 0},
		{"another source", strings.ReplaceAll(stream("11-11", b), "3 OTHER", "3 TEST"), "another source", "A", 10, 0},
		{"a later start", stream("15-15", add(15, set("B"))), "no longer has serial 11", "A", 10, 0},
		{"falling serials", stream("11-13", add(12, set("B")), add(11, set("C"))), "11 comes after 12", "A", 10, 0},
		{"a garbled operation", stream("11-12", b, "ADD twelve\n\n"+set("C")+"\n"), "cannot be read", "A", 10, 0},
		{"an object without an operation", stream("11-11", set("B")+"\n"), "in place of ADD or DEL", "A", 10, 0},
		{"an error on the way", stream("11-12", b, "ADD 12\n\n"+set("C")+"%% ERROR: journal lost\n\n"),
			"journal lost", "A B", 11, 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			r := v3Rig(t)
			r.answer("11-LAST", c.answer)
			r.poll(c.fault, strings.Fields(c.holds)...)
			r.atSerial(c.serial)
			if got := r.status().Mirror.Skipped; got != c.skipped {
				t.Errorf("skipped %d, want %d", got, c.skipped)
			}
		})
	}
}

func TestV3CutAtEveryByte(t *testing.T) {
	t.Parallel()
	r := v3Rig(t)
	// A part of these would pass for an object, since the source comes early.
	object := func(name string) string { return set(name) + "members: AS64500, AS64501\n" }
	whole := strings.TrimSpace(stream("11-30", add(11, object("B")), add(20, object("C"))))
	for cut := range len(whole) {
		r.answer("11-LAST", whole[:cut])
		r.answer("12-LAST", whole[:cut])
		r.try("cut short")
		objects := r.objects()
		r.atSerial([]int64{10, 11}[len(objects)-1])
		if text := objects[len(objects)-1].Masked(); len(objects) > 1 && !strings.HasSuffix(text, "AS64501\n") {
			t.Fatalf("cut at %d stored:\n%s", cut, text)
		}
	}
	r.answer("12-LAST", whole)
	r.poll("", "A", "B", "C")
	r.atSerial(30)
}

func TestMirroredTextIsKept(t *testing.T) {
	t.Parallel()
	r := v3Rig(t)
	r.answer("11-LAST", stream("11-12",
		add(11, set("A", "descr: K\xf6ln", "src-members: RIPE::AS-X", "x-new: kept")),
		add(12, "poem: B\ntext: ADD 13\nsource: OTHER\n")))
	r.poll("", "A", "B")
	want := "as-set:         AS-A\ndescr:          Köln\nsrc-members:    RIPE::AS-X\n" +
		"x-new:          kept\nsource:         OTHER\n"
	if got := r.objects()[0].Masked(); got != want {
		t.Errorf("stored:\n%s", got)
	}
	r.staysIdle()
}

func TestV3FallenBehind(t *testing.T) {
	t.Parallel()
	for _, refusal := range []string{
		"%% ERROR: Serials 11 - 40 do not exist\n",
		"%% ERROR: Requesting serials older than 14 days will be rejected\n",
		"%ERROR:401: invalid range: Not within 40-50\n",
		"%ERROR:401: (Requesting serials older than 14 days will be rejected)\n",
	} {
		r := v3Rig(t)
		r.answer("11-LAST", refusal)
		r.poll("too old to help", "A")
		r.asked("11-LAST", "serial")

		r.export(20, packed(sets("B")))
		r.answer("21-LAST", strings.Replace(refusal, "11", "21", 1))
		r.poll("cannot go on", "B")
		r.poll("too old to help", "B")
		r.asked("21-LAST", "serial")

		r.export(45, packed(sets("C")))
		r.answer("46-LAST", stream("46-50", add(50, set("D"))))
		r.poll("", "C", "D")
		r.atSerial(50)
	}
}

func TestV3UpstreamGoesBack(t *testing.T) {
	t.Parallel()
	for _, refusal := range []string{
		"%% ERROR: Serials 4 - 11 do not exist\n",
		"%ERROR:401: invalid range: Not within 1-4\n",
	} {
		r := v3Rig(t)
		r.answer("11-LAST", refusal)
		for range patience - 1 {
			r.poll("it lags, or has gone back", "A")
			r.asked("11-LAST")
		}
		r.poll("from before that", "A")

		// Its serials pass ours again, but they are of another history.
		r.answer("11-LAST", stream("11-11", add(11, set("FORK"))))
		r.restart()
		r.poll("from before that", "A")
		r.asked("serial")

		r.export(9, packed(sets("B")))
		r.answer("10-LAST", stream("10-11", add(11, set("FORK"))))
		r.poll("", "B", "FORK")
		r.staysIdle()
	}
}

func TestV3EmptyJournal(t *testing.T) {
	t.Parallel()
	r := v3Rig(t)
	for _, asked := range []string{"11-LAST", "31-LAST", "6-LAST"} {
		r.answer(asked, "% Warning: there are no updates available\n")
	}
	r.export(30, packed(sets("B")))
	r.poll("", "B")
	r.export(5, packed(sets("C")))
	for range patience - 1 {
		r.poll("", "B") // a stale cache would look the same
	}
	r.poll("", "C")
	r.staysIdle()
}

func TestV3RangeLimit(t *testing.T) {
	t.Parallel()
	r := v3Rig(t)
	r.answer("11-LAST", "%% ERROR: Serial range requested exceeds maximum range of 5\n")
	r.poll("gives no shorter one", "A")
	r.answer("11-15", stream("11-15", add(11, set("B"))))
	r.answer("16-LAST", stream("16-17", add(17, set("C"))))
	r.poll("", "A", "B", "C")
}

func TestV3WithoutDump(t *testing.T) {
	t.Parallel()
	r := newRig(t, func(r *rig) { r.cfg.NRTM3 = r.whois })
	r.poll("import --replace --serial")
	r.load(0, sets("A"))
	r.poll("no serial yet", "A")
	r.load(7, sets("B"))
	r.answer("8-LAST", stream("8-8", add(8, set("C"))))
	r.poll("", "B", "C")

	// Our own serial has to jump forward here, but the upstream's is the one that was given.
	r.load(7, sets("D"))
	r.poll("", "C", "D")
	r.answer("9-LAST", "%% ERROR: Serials 9 - 40 do not exist\n")
	r.poll("no dump is configured", "C", "D")

	// An address that never answered is not the upstream that the position belongs to.
	r.load(50, sets("E"))
	wrong := newUpstream(t)
	wrong.answer("51-LAST", "%% ERROR: Unknown source: OTHER\n")
	r.cfg.NRTM3 = wrong.whois
	r.restart()
	r.poll("Unknown source", "E")
	r.cfg.NRTM3 = r.whois
	r.restart()
	r.poll("", "E")
	r.cfg.NRTM3 = newUpstream(t).whois
	r.restart()
	r.poll("the upstream has changed", "E")
}

func TestChangedSettingsReload(t *testing.T) {
	t.Parallel()
	r := v3Rig(t)
	r.export(10, packed(sets("B")+"poem: P\nsource: OTHER\n"))
	r.restart()
	r.poll("", "A")

	r.cfg.Classes = []schema.Class{schema.ASSet}
	r.restart()
	r.answer("11-LAST", stream("11-12", add(11, set("C")), add(12, route(1))))
	r.poll("", "B", "C")
	r.atSerial(12)

	r.cfg.Classes = nil
	r.restart()
	r.poll("", "10.0.0.1/32AS64501", "B", "C", "P")

	r.cfg.NRTM3 = newUpstream(t).whois
	r.restart()
	r.poll("", "B", "P")

	r.export(10, packed(sets("D")))
	r.cfg.NRTM3 = ""
	r.restart()
	r.poll("", "D")

	// While it was authoritative, it may have taken changes that the upstream never had.
	r.export(10, packed(sets("E")))
	r.reg.Config.Sources[1].Authoritative = true
	r.reg.Restart()
	if _, err := New(r.reg.Registry, r.cfg); err == nil {
		t.Error("an authoritative source became a mirror")
	}
	r.reg.Config.Sources[1].Authoritative = false
	r.restart()
	r.poll("", "E")
}

func TestBackoff(t *testing.T) {
	for _, c := range []struct {
		poll     time.Duration
		failures int
		want     time.Duration
	}{
		{time.Hour, 0, time.Hour}, {time.Hour, 1, time.Minute}, {time.Minute, 3, 4 * time.Minute},
		{time.Minute, 1000, 16 * time.Minute}, {time.Second, 2, 2 * time.Second},
	} {
		if got := pollDelay(c.poll, c.failures); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func FuzzV3Answer(f *testing.F) {
	f.Add(ripeGreeting + stream("11-20", add(12, set("B")), del(15, set("A"))))
	f.Add("%% ERROR: Serials 4 - 11 do not exist\n")
	f.Fuzz(func(t *testing.T, text string) {
		a := &answer{source: "OTHER", lines: bufio.NewReader(strings.NewReader(text))}
		if a.readHead(11) != nil || a.verdict != changesFollow {
			return
		}
		for last := int64(-1); ; {
			op, err := a.next()
			falseEnd := errors.Is(err, io.EOF) && !strings.Contains(strings.ToUpper(text), "END")
			if falseEnd || err == nil && op.Serial <= last {
				t.Fatalf("got %+v, %v after serial %d", op, err, last)
			} else if err != nil {
				return
			}
			last = op.Serial
		}
	})
}

func TestFailedCommitLeavesNoHole(t *testing.T) {
	t.Parallel()
	r := v3Rig(t)
	stage := func(source value.Source, serial int64, name string) error {
		change := must(registry.ReadMirrored("OTHER", set(name)))(t)
		to := r.m.position
		to.Serial = serial
		r.m.cfg.Source = source
		return errors.Join(r.m.stage(t.Context(), to, 0, change), r.m.commitStaged(t.Context()))
	}
	// An authoritative source refuses the first commit.
	if stage("TEST", 11, "B") == nil || stage("OTHER", 12, "C") == nil {
		t.Error("a commit succeeded")
	}
	r.poll("", "A")
	r.asked("11-LAST")
}
