package registry_test

import (
	"strings"
	"testing"

	"routebook/registry"
	"routebook/testdata/regtest"
)

// withCustomers has AS-TOP above AS-MID above AS-LOW, and some sets that a second source has too.
func withCustomers(t *testing.T) *regtest.Fixture {
	f := regtest.New(t)
	f.Import("OTHER", regtest.Dump("OTHER", "as-set: AS-THEIRS; members: AS50", "as-set: AS-BOTH; members: AS60",
		"as-set: AS-USER; members: AS-THEIRS, AS-BOTH", "as-set: AS-LARGE; members: "+numbered(25, "AS10%02d, ")+"AS1"))
	f.Import("TEST", regtest.Mntner("A-MNT")+regtest.Dump("TEST", "role: Desk; nic-hdl: DESK-TEST")+ours(
		"as-set: AS-TOP; members: AS-MID",
		"as-set: AS-MID; members: AS-LOW, AS9; excl-members: AS8",
		"as-set: AS-LOW; members: AS1, AS2; mbrs-by-ref: ANY",
		"as-set: AS-BOTH; members: AS61",
		"as-set: AS-SRC; members: AS3, AS4, AS-THEIRS; src-members: AS3, AS4, OTHER::AS-THEIRS",
		"route-set: RS-LOW; members: 192.0.2.0/24; src-members: 192.0.2.0/24; mbrs-by-ref: ANY",
		"route-set: RS-TOP; members: RS-LOW",
		"route: 10.1.0.0/16; origin: AS1; member-of: RS-LOW",
		"aut-num: AS1; as-name: ONE", "aut-num: AS6; as-name: SIX",
		"aut-num: AS5; as-name: FIVE; member-of: AS-LOW", "aut-num: AS7; as-name: SEVEN",
		"member-of-as-set: AS-SRC; origin: AS7", "member-of-as-set: AS-LOW; origin: AS5",
	))
	return f
}

// ours writes objects of A-MNT.
func ours(objects ...string) string {
	var text strings.Builder
	for _, o := range objects {
		text.WriteString(regtest.Dump("TEST", o+"; admin-c: DESK-TEST; tech-c: DESK-TEST; mnt-by: A-MNT"))
	}
	return text.String()
}

// tryOut sends a dry run, which must succeed with just that many warnings and say the wanted texts.
func tryOut(t *testing.T, f *regtest.Fixture, text string, warnings int, wanted ...string) {
	t.Helper()
	report := f.Send(regtest.Local, text+passwords("A-MNT"), registry.DryRun)
	acknowledges(t, report, success, wanted...)
	if got := strings.Count(report.String(), "***Warning"); got != warnings {
		t.Errorf("%d warnings, want %d:\n%s", got, warnings, report)
	}
}

func TestAnOrdinaryUpdateIsToldItsEffectAndNoWarning(t *testing.T) {
	f := withCustomers(t)
	for object, wanted := range map[string][]string{
		"as-set: AS-LOW; members: AS1, AS3; mbrs-by-ref: ANY": {
			"as many as before but not the same", "Entering the set AS3 *", "Leaving the set AS2 *",
			"change too TEST::AS-MID gains 1 AS and loses 1 AS TEST::AS-TOP gains 1 AS and loses 1 AS",
		},
		"as-set: AS-LOW; members: AS1, AS2, AS-LARGE; mbrs-by-ref: ANY": {
			"AS1019, AS1020 and 5 more", "TEST::AS-TOP gains 25 ASes",
		},
		"as-set: AS-TOP; members: AS-MID; excl-members: AS2":       {"Leaving the set AS2"},
		"as-set: AS-TOP; members: AS-MID; descr: X":                {"still expands to 4 ASes"},
		"as-set: AS-SRC; src-members: AS3, OTHER::AS-THEIRS":       {"Leaving the set AS4"},
		"as-set: AS-SRC; src-members: AS4, AS7, OTHER::AS-BOTH":    {"Entering the set AS7, AS60"},
		"as-set: AS-LOW; members: AS-LARGE, AS2; mbrs-by-ref: ANY": {"member set or mbrs-by-ref AS1 *"},
		"aut-num: AS1; as-name: ONE; member-of: AS-LOW":            {"TEST::AS-LOW still expands to 3 ASes"},
		"aut-num: AS6; as-name: SIX; member-of: AS-LOW":            {"Entering TEST::AS-LOW AS6", "AS-TOP gains"},
		"aut-num: AS5; as-name: FIVE":                              {"Leaving TEST::AS-LOW AS5", "AS-TOP loses"},
		"route: 10.1.0.0/16; origin: AS1": {
			"Leaving TEST::RS-LOW 10.1.0.0/16", "TEST::RS-TOP loses 1 prefix",
		},
		"member-of-as-set: AS-LOW AS-MID AS-TOP; origin: AS5": {
			"no longer prunes AS5 from these sets TEST::AS-MID, TEST::AS-TOP", "keeps AS5 in these sets TEST::AS-LOW",
		},
	} {
		tryOut(t, f, ours(object), 0, wanted...)
	}

	// An exclusion on the way up keeps the sets above as they are.
	report := f.Send(regtest.Local, ours("as-set: AS-LOW; members: AS1, AS2, AS8; mbrs-by-ref: ANY")+passwords("A-MNT"))
	acknowledges(t, report, success, "Entering the set AS8")
	if strings.Contains(report.String(), "above") {
		t.Errorf("no set above changes:\n%s", report)
	}
}

func TestSlipsThatLookLikeSuccessAreWarnedOf(t *testing.T) {
	f := withCustomers(t)
	for _, c := range []struct {
		object   string
		warnings int
		wanted   string
	}{
		{"as-set: AS-SRC; members: AS3, AS4, AS-THEIRS; src-members: AS3, OTHER::AS-THEIRS", 1,
			"still members AS4 To remove one, take it out of members too"},
		{"as-set: AS-SRC; members: AS3, AS4, AS-THEIRS; src-members: AS3, AS4", 1,
			"still members AS-THEIRS A set among them has lost its scope"},
		{"route-set: RS-LOW; members: 192.0.2.0/24; mbrs-by-ref: ANY", 1, "still members 192.0.2.0/24"},
		{"as-set: AS-TOP; members: AS-MID; excl-members: TSET::AS-LOW", 1, "unknown here TSET::AS-LOW"},
		{"as-set: AS-TOP; members: AS-MID; excl-members: AS11, TEST::AS-LWO", 1, "lists them AS11, TEST::AS-LWO"},
		{"as-set: AS-NEW; src-members: TEST::AS-SRC; excl-members: TEST::AS-THEIRS", 1, "lists them TEST::AS-THEIRS"},
		{"as-set: AS-MID; members: AS-LOW, AS9, AS8; excl-members: AS8", 1, "keeps them out AS8"},
		{"as-set: AS-TOP; members: AS-MID, AS7", 1, "does not name AS-TOP AS7"},
		{"aut-num: AS7; as-name: SEVEN; member-of: AS-LOW", 1, "does not name AS-LOW AS7"},
		{"member-of-as-set: AS-TYPO; origin: AS1", 2, "do not exist in the sources held here AS-TYPO"},
		{"member-of-as-set: AS-LOW AS-LARGE; origin: AS1", 1, "not declared TEST::AS-MID, TEST::AS-TOP"},
		{"as-set: AS-NEW; members: AS1, AS-BOTH; src-members: AS1", 1, "means the set in TEST, and not that in OTHER"},
		{"as-set: AS-THEIRS; members: AS1", 2, "now get TEST::AS-THEIRS instead OTHER::AS-USER *"},
	} {
		tryOut(t, f, ours(c.object), c.warnings, c.wanted)
	}

	deletion := func(object string) string { return strings.TrimSpace(ours(object)) + "\ndelete: gone\n\n" }
	top := deletion("as-set: AS-TOP; members: AS-MID")
	mid := deletion("as-set: AS-MID; members: AS-LOW, AS9; excl-members: AS8")
	tryOut(t, f, mid, 1, "adds nothing to them TEST::AS-TOP", "TEST::AS-TOP loses 4 ASes")
	tryOut(t, f, mid+top, 0, "Leaving the set AS1, AS2, AS5, AS9")
	tryOut(t, f, deletion("as-set: AS-BOTH; members: AS61"), 2,
		"now get OTHER::AS-BOTH instead OTHER::AS-USER", "OTHER::AS-USER gains 1 AS and loses 1 AS")
}

func TestTheEffectIsThatOfTheAcceptedObjectsAndSaysWhereItStops(t *testing.T) {
	f := withCustomers(t)
	refused := regtest.Dump("TEST", "as-set: AS-NEW; members: AS11; mnt-by: NO-MNT")
	report := f.Send(regtest.Local, refused+ours("as-set: AS-TOP; members: AS-MID, AS-NEW, AS12")+passwords("A-MNT"))
	acknowledges(t, report, failed, "Entering the set AS12 ~")

	tryOut(t, f, numbered(101, ours("as-set: AS-N%d")), 0, "[as-set] AS-N101 ***Info: Not all of the effect")
}

func TestTheEffectSaysThatAMirrorHasNotLoaded(t *testing.T) {
	f := regtest.New(t)
	f.Import("TEST", regtest.Mntner("A-MNT")+regtest.Dump("TEST", "role: Desk; nic-hdl: DESK-TEST"))
	set := ours("as-set: AS-NEW; src-members: AS1, OTHER::AS-THEIRS; excl-members: AS2")
	tryOut(t, f, set, 2, "missing from the sources", "keep nothing out")
	f.ReportMirror("OTHER", registry.MirrorStatus{})
	tryOut(t, f, set, 0, "worked out without OTHER, which has not been loaded yet")
}

// Working out the effect allocates for each set above, so allocations show whether it was done.
func TestNoEffectIsWorkedOutWithoutACredentialOrForAPlainRoute(t *testing.T) {
	const setsAbove = 1000
	f := withCustomers(t)
	allocations := func(text string) float64 {
		return testing.AllocsPerRun(1, func() { f.Send(regtest.Local, text, registry.DryRun) })
	}
	change := ours("as-set: AS-LOW; members: AS1, AS3; mbrs-by-ref: ANY")
	cases := map[string]bool{
		change + passwords("A-MNT"): true,
		change:                      false,
		change + "password: no\n":   false,
		ours("route: 10.1.2.0/24; origin: AS1") + passwords("A-MNT"): false,
	}
	before := map[string]float64{}
	for text := range cases {
		before[text] = allocations(text)
	}
	f.Import("OTHER", numbered(setsAbove, regtest.Dump("OTHER", "as-set: AS-UP%d; members: AS1, AS-LOW")))
	for text, wantWork := range cases {
		if more := allocations(text) - before[text]; (more > setsAbove) != wantWork {
			t.Errorf("%.0f more allocations for:\n%s", more, text)
		}
	}
}
