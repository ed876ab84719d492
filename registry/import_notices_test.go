package registry_test

import (
	"strings"
	"testing"

	"routebook/registry"
	"routebook/schema"
	"routebook/testdata/regtest"
)

// importNotices loads the text into TEST, and returns the notices, one on each line.
func importNotices(t *testing.T, f *regtest.Fixture, opts registry.LoadOptions, text string) string {
	t.Helper()
	var notices strings.Builder
	opts.Source = "TEST"
	opts.Replace = true
	opts.Notice = func(n registry.Notice) { notices.WriteString(n.String() + "\n") }
	loader, err := f.NewLoader(t.Context(), opts)
	if err != nil {
		t.Fatal(err)
	}
	defer func() {
		if err := loader.Close(t.Context()); err != nil {
			t.Error(err)
		}
	}()
	if err := loader.ReadDump(t.Context(), "dump", strings.NewReader(text)); err != nil {
		t.Fatal(err)
	}
	if _, err := loader.Commit(t.Context(), nil); err != nil {
		t.Fatal(err)
	}
	return notices.String()
}

func TestAnImportSaysWhatItChangesOrLeavesOutOfAnswers(t *testing.T) {
	t.Parallel()
	f := regtest.New(t)
	for object, want := range map[string]string{
		"route: 192.0.002.0/24; origin: AS1":                   "192.0.002.0/24 converted to 192.0.2.0/24",
		"route: 192.0.2.0/24; origin: 64496":                   "64496 converted to AS64496",
		"route: 192.0.2.0/24; origin: AS1; origin: as1":        `Dropped a repeated "origin:"`,
		"route: 192.0.2.0/24; origin: AS1; rpki-ov-state: x":   "rpki-ov-state is dropped",
		"route: 192.0.2.0/24; origin: AS1; member-of: RS-A=20": `"RS-A=20" in member-of is no set name`,
		"aut-num: AS1; mnt-routes: A-MNT {192.0.2.1/24}":       "admits no route",
		"member-of-as-set: AS-A=20; origin: AS1":               "is no set name",
		"as-set: AS-A; members: AS64500, AS64501=20":           `"AS64501=20" is no member`,
		"as-set: AS-A; members: 192.0.2.0/24":                  `"192.0.2.0/24" is no member`,
		"as-set: AS-A; excl-members: AS1=20":                   `"AS1=20" is no member`,
		"as-set: AS-A; members: 64500":                         `"64500" is read as the name of a set`,
		"route-set: RS-A; members: 192.0.002.0/24":             "is read as 192.0.2.0/24",
		"as-set: AS-A; descr: one\n members: AS1":              `An indented "members:"`,
		"as-set: AS-A; descr: one\u2028members: AS1":           "U+2028",
		"as-set: AS-A; descr: one\x1b":                         "U+001B was replaced",
		"as-set: AS-A; descr: Z\xfcrich":                       "read as Windows-1252",
		"as-set: AS-A; password: secret":                       `Dropped a "password:" line`,
		"as-set: AS-A; delete: old":                            `Dropped a "delete:" line`,

		"as-set: as-a; members: AS1 as2, AS1:AS-B; descr: one\n see: https://example.net/": "",
		"inetnum: 192.0.2.0-192.0.2.255": "",
	} {
		got := importNotices(t, f, registry.LoadOptions{}, regtest.Dump("TEST", object))
		lines := min(len(want), 1)
		if !strings.Contains(got, want) || strings.Count(got, "dump:1: warning: ") != lines {
			t.Errorf("%q gave %q, want %q", object, got, want)
		}
	}
}

func TestAnImportNamesAnObjectThatCannotBeSentBack(t *testing.T) {
	t.Parallel()
	f := regtest.New(t)
	const leaveOut = "the next change must leave"
	for line, want := range map[string]string{
		"pw: hunter2":                       leaveOut,
		"descr: one\n password: hunter2":    leaveOut,
		"descr: one\n+pass = hunter2":       leaveOut,
		"suspension: suspend":               leaveOut,
		"descr: PGP PRIVATE KEY BLOCK-----": leaveOut,

		"descr: one\n password policy applies": "",
		"remarks: password: see the portal":    "",
		"ticket: 17":                           "",
	} {
		set := regtest.Dump("TEST", "as-set: AS-A; "+line+"; mnt-by: A-MNT")
		got := importNotices(t, f, registry.LoadOptions{}, regtest.Mntner("A-MNT")+set)
		if !strings.Contains(got, want) || (got == "") != (want == "") || strings.Contains(got, "hunter2") {
			t.Errorf("%q gave %q, want %q", line, got, want)
		}

		// The notice is true, and so is its advice.
		sendAs(f, strings.TrimSpace(set)+"\nremarks: one more\n", "A-MNT")
		id := schema.ID{Class: schema.ASSet, Key: "AS-A"}
		stored := f.Object("TEST", id)
		_, lastWords, _ := strings.Cut(line[strings.LastIndex(line, "\n")+1:], " ")
		if taken := strings.Contains(stored, "one more") && strings.Contains(stored, lastWords); taken != (want == "") {
			t.Errorf("%q was sent back, and then stored as %q", line, stored)
		}
		acknowledges(t, sendAs(f, regtest.Dump("TEST", "as-set: AS-A; mnt-by: A-MNT"), "A-MNT"), success)
	}

	unknown := regtest.Dump("TEST", "ticket: 17; mnt-by: A-MNT")
	says(t, importNotices(t, f, registry.LoadOptions{}, unknown), "ticket: 17", "no submission can change or delete it")
}

func TestAnImportNamesAClassThatItLeavesOutOnce(t *testing.T) {
	t.Parallel()
	text := regtest.Dump("TEST", "as-set: AS-A", "aut-num: AS1", "aut-num: AS2")
	got := importNotices(t, regtest.New(t), registry.LoadOptions{Classes: []schema.Class{schema.ASSet}}, text)
	if strings.Count(got, "\n") != 1 || !strings.Contains(got, "do not include aut-num") {
		t.Errorf("got %q", got)
	}
}

func TestTheSizeLimitAppliesToThePublishedText(t *testing.T) {
	t.Parallel()
	// Masking makes each auth line 9 bytes longer, and the remark 6,000.
	auths := strings.Repeat("auth: MD5-PW $1$a$0123456789012345678901\n", 60)
	hashes := "remarks: " + strings.Repeat("$1$a ", 1000) + "\n"
	filler := "remarks: " + strings.Repeat("x", schema.MaxObjectBytes-12_000) + "\n"
	large := regtest.Mntner("A-MNT", strings.TrimSpace(auths+hashes+filler))

	f := regtest.New(t)
	acknowledges(t, f.Send(registry.Sender{Channel: registry.ByOperator}, large), failed, "The object is too large")
	says(t, importNotices(t, f, registry.LoadOptions{}, large+regtest.Mntner("B-MNT")), "skipped", "too large")
}
