package registry_test

import (
	"fmt"
	"strings"
	"testing"

	"routebook/registry"
	"routebook/schema"
	"routebook/testdata/pgptest"
	"routebook/testdata/regtest"
)

const tooMuchWork = "the message needs too much work"

// numbered repeats a format with the numbers from 1 to n.
func numbered(n int, format string) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, format, i+1)
	}
	return b.String()
}

func TestALargeObjectCostsOnlyThoseWhoCompareWithIt(t *testing.T) {
	t.Parallel()
	remarks := strings.Repeat("remarks: "+strings.Repeat("x", 1<<20)+"\n", 7)
	f := twoParties(t, nil, nil, "aut-num: AS3\n"+remarks+"mnt-by: AS-MNT\nsource: TEST\n")

	deletions := strings.Repeat("aut-num: AS3\nsource: TEST\ndelete: mine\n\n", 20)
	acknowledges(t, f.Send(regtest.Local, deletions), failed, tooMuchWork)

	routes := numbered(200, dump("route: 10.1.%d.0/24 | origin: AS3 | mnt-by: AS-MNT"))
	text := strings.Repeat(routes, 2) +
		strings.ReplaceAll(routes, "/24", "/25") +
		strings.ReplaceAll(routes, "/24", "/26")
	acknowledges(t, f.Send(regtest.Local, text+passwords("AS-MNT", "NET-MNT")), success)
}

func TestASmallMessageCannotDrawInManyLargeObjects(t *testing.T) {
	t.Parallel()
	remarks := strings.Repeat("remarks: "+strings.Repeat("x", 1<<16)+"\n", 120)
	large := "person: A B\nnic-hdl: P%d-TEST\n" + remarks + "mnt-by: AS-MNT\nsource: TEST\n\n"
	f := twoParties(t, nil, nil, numbered(8, large))

	small := dump("person: A B | address: C | phone: +1 1 | e-mail: a@example.net | nic-hdl: P%d-TEST | mnt-by: AS-MNT")
	report := f.Send(regtest.Local, numbered(8, small)+"dry-run: yes\n"+passwords("AS-MNT"))
	acknowledges(t, report, failed, tooMuchWork, "more bytes are not shown", "Modify FAILED: [person] P8-TEST")
	if size := len(report.String()); size > 5<<20 {
		t.Errorf("the answer has %d bytes", size)
	}
}

func TestAdviceDoesNotUseUpAMessagesWork(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, numbered(255, dump("route: 10.2.%d.0/24 | origin: AS9 | mnt-by: NET-MNT")))
	text := numbered(600, dump("route: 10.2.0.0/16 | origin: AS1%d | mnt-by: AS-MNT")) + sharedRoute("10.1.0.0/24")
	report := f.Send(regtest.Local, text+passwords("AS-MNT", "NET-MNT"))
	acknowledges(t, report, failed, "Create SUCCEEDED: [route] 10.1.0.0/24AS1")
}

func TestALongQueueForOneKeyKeepsItsOrder(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	refused := strings.Repeat(dump("as-set: AS-X | mnt-by: NET-MNT"), 1000)
	set := dump("as-set: AS-X | mnt-by: AS-MNT")
	report := f.Send(regtest.Local, refused+set+"delete: gone\n"+set+set+passwords("AS-MNT"))
	journal := f.Journal("TEST")
	if report.Count(registry.Failed) != 1000 || len(journal) != 3 || !journal[1].Deleted {
		t.Errorf("%d failed, and the journal is %v", report.Count(registry.Failed), journal)
	}
}

func TestWhatIsTooLargeToSupposeWaitsForItsPassword(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	remark := strings.Repeat("x", 1<<20)
	text := dump("route-set: AS1:RS-X | mbrs-by-ref: ANY | remarks: "+remark+" | mnt-by: NET-MNT") +
		dump("route-set: AS1:RS-X:RS-Y | mnt-by: NET-MNT")
	acknowledges(t, f.Send(regtest.Local, text+passwords("NET-MNT")), failed, "not authenticated by: AS-MNT")
	acknowledges(t, f.Send(regtest.Local, text+passwords("NET-MNT", "AS-MNT")), success)
}

func TestAnAnswerIsNotFarLargerThanItsMessage(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	key := pgptest.New(lastYear)
	var others []*pgptest.Key
	for range 15 {
		others = append(others, pgptest.New(lastYear))
	}
	for _, c := range []struct{ text, remark string }{
		{dump("as-set: AS-X | mnt-by: " + numbered(10_000, "M%d,") + "M0"), "Too many references"},
		{dump("as-set: AS-X | mnt-by: " + strings.Repeat("AS-MNT,", 10_000) + "AS-MNT"), "Too many references"},
		{strings.Repeat("as-set: AS-X\n"+strings.Repeat("a:\n", 200_000)+"\n", 3), "500000 attributes in all"},
		{strings.Repeat(dump("as-set: AS-X | members: "+strings.Repeat("AS1,", 250_001)), 2), "Too many members"},
		{dump("as-set: AS-X | excl-members: " + strings.Repeat("A::AS-Y,", 125_001)), "Too many members"},
		{strings.Repeat(dump("as-set: AS-X | mbrs-by-ref: "+strings.Repeat("M,", 10_000)), 51), "Too many members"},
		{"as-set: AS-X\n" + strings.Repeat("delete:\n", 140_000), "The object is too large"},
		{numbered(1000, "as-set: AS-X%d\n"+strings.Repeat("a:\n", 50)+"\n"), "Not all remarks"},
		{key.Clearsign(numbered(2000, dump("as-set: AS-X%d | mnt-by: AS-MNT")), now, others...), "Not all remarks"},
	} {
		report := f.Send(regtest.Local, c.text)
		acknowledges(t, report, failed, c.remark)

		remarks := 0
		for _, r := range report.Results {
			remarks += len(r.Problems)
		}
		if remarks > 25_000 {
			t.Errorf("%d remarks for %.40q", remarks, c.text)
		}

		// An answer may repeat its message, and has a fixed room for remarks.
		const roomForRemarks = 4 << 20
		if size := len(report.String()); size > len(c.text)+roomForRemarks {
			t.Errorf("an answer of %d bytes to the %d of %.40q", size, len(c.text), c.text)
		}
	}
}

func TestAnObjectThatIsTooLargeIsToldJustThat(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	remarkOf := func(size int) string { return "remarks: " + strings.Repeat("x", size) }
	for _, text := range []string{
		remarkOf(schema.MaxObjectBytes),
		// This one is too large only once the registry has added its timestamps.
		remarkOf(schema.MaxObjectBytes - 120),
		// This one is too large only once the registry has generated its members.
		remarkOf(schema.MaxObjectBytes-8000) + " | src-members: " + numbered(1000, "AS%d,"),
	} {
		report := f.Send(regtest.Local, dump("as-set: AS-X | "+text+" | mnt-by: AS-MNT")+passwords("AS-MNT"))
		ack := report.String()
		if strings.Count(ack, "***Error") != 1 || !strings.Contains(ack, "The object is too large") {
			t.Errorf("%d bytes: %v", len(text), report.Results[0].Problems)
		}
	}
}

func TestALongPolicyHidesNoMaintainer(t *testing.T) {
	t.Parallel()
	policy := numbered(1000, "import: from AS%d accept ANY | ")
	autNum := dump("aut-num: AS3 | " + policy + "mnt-routes: NET-MNT | notify: three@example.net | mnt-by: AS-MNT")
	f := twoParties(t, nil, nil, autNum)
	route := dump("route: 10.1.0.0/24 | origin: AS3 | mnt-by: NET-MNT")
	acknowledges(t, f.Send(regtest.Local, route+passwords("NET-MNT")), success)
	says(t, fmt.Sprint(f.Letters()), "three@example.net")

	// The rules read the aut-num without its policy, but a deletion must still match the whole object.
	bare := dump("aut-num: AS3 | mnt-routes: NET-MNT | notify: three@example.net | mnt-by: AS-MNT") + "\n"
	deletion := strings.TrimSpace(bare) + "\ndelete: gone\n"
	otherRoute := strings.Replace(route, "/24", "/25", 1)
	report := f.Send(regtest.Local, otherRoute+deletion+passwords("NET-MNT", "AS-MNT"))
	acknowledges(t, report, failed, "doesn't match version")
}
