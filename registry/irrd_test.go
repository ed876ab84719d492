package registry_test

import (
	"slices"
	"strings"
	"testing"

	"routebook/auth"
	"routebook/registry"
	"routebook/schema"
	"routebook/schema/value"
	"routebook/testdata/regtest"
)

func TestIRRdHierarchyMailsWhomIRRdMails(t *testing.T) {
	t.Parallel()
	f := twoParties(t, []string{"mnt-nfy: nfy@as-mnt.example"}, []string{"mnt-nfy: nfy@net-mnt.example"}, "",
		withHierarchy(auth.IRRd))
	route := sharedRoute("10.1.0.0/24", "notify: follower@example.net")
	handedOver := strings.Replace(route, "AS-MNT", "NET-MNT", 1)
	both := passwords("AS-MNT", "NET-MNT")

	earlier := 0
	mailed := func(when string, want ...string) {
		t.Helper()
		var got []string
		for _, letter := range f.Letters()[earlier:] {
			got = append(got, letter.To)
		}
		earlier += len(got)
		if !slices.Equal(got, want) {
			t.Errorf("%s: mailed %v, want %v", when, got, want)
		}
	}

	f.Send(regtest.Local, route)
	mailed("the parent refuses", "upd@net-mnt.example")
	f.Send(regtest.Local, route+passwords("NET-MNT"))
	mailed("the owner refuses", "upd@as-mnt.example")
	f.Send(regtest.Local, route+both)
	mailed("a creation", "nfy@as-mnt.example")
	f.Send(regtest.Local, handedOver+passwords("AS-MNT"))
	mailed("the new owner refuses", "upd@as-mnt.example", "follower@example.net")
	f.Send(regtest.Local, handedOver+both)
	mailed("a change", "nfy@as-mnt.example", "follower@example.net")
	f.Put(route)
	mailed("the override")
}

func TestIRRdHierarchyAsksAHiddenParent(t *testing.T) {
	f := newRPKIFixture(t, roaAllowing, "192.0.2.0/25 25 AS1")
	f.Config.Sources[0].Hierarchy = auth.IRRd
	f.Restart()
	f.Put(strings.Replace(rpkiRoute("TEST", rpkiNet), "A-MNT", "B-MNT", 1))
	f.publish(roaAgainst, "192.0.2.0/25 25 AS1")
	f.wantHidden("TEST", rpkiNet)
	f.send(rpkiRoute("TEST", "192.0.2.0/25"), nil, "Create FAILED", "not authenticated by: B-MNT")
}

func TestIRRdHierarchyLetsOnlyTheOverrideBreakReferences(t *testing.T) {
	t.Parallel()
	person := "person: P | e-mail: p@example.net | nic-hdl: P1-TEST | mnt-by: AS-MNT"
	f := twoParties(t, nil, nil, dump(person, "as-set: AS-X | admin-c: P1-TEST"), withHierarchy(auth.IRRd))
	deletion := dump(person + " | delete: gone")

	acknowledges(t, f.Send(regtest.Local, deletion+passwords("AS-MNT")), registry.OutcomeFailed, "is referenced")
	says(t, f.Put(deletion).String(), "Warning: Object [person] P1-TEST is referenced from other objects")
	acknowledges(t, f.Send(regtest.Local, dump(person)+passwords("AS-MNT")), registry.OutcomeFailed, "already refers")
}

// A fault would make every backup count as damaged, also after a later move to a stricter hierarchy.
func TestALooseReferenceUnderTheIRRdHierarchyIsNoDamage(t *testing.T) {
	t.Parallel()
	person := "person: P | e-mail: p@example.net | nic-hdl: P1-TEST | mnt-by: AS-MNT"
	f := twoParties(t, nil, nil, dump(person), withHierarchy(auth.IRRd))
	f.Put(dump("as-set: AS-X | admin-c: P1-TEST | mnt-by: AS-MNT"))
	f.Put(dump(person + " | delete: gone"))

	f.Config.Sources[0].Hierarchy = auth.Strict
	f.Restart()
	if verdict, err := f.Check(t.Context()); err != nil || verdict.Faults != 0 || verdict.Warnings != 1 {
		t.Errorf("the check gave %+v and %v", verdict, err)
	}
}

func TestASourceTakesOnlyItsClasses(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, dump("as-set: AS-X | mnt-by: AS-MNT"), func(c *registry.Config) {
		c.Classes = map[value.Source][]schema.Class{"TEST": {schema.Route}}
	})
	operator := registry.Sender{Channel: registry.ByOperator}
	for _, set := range []string{"as-set: AS-Y", "as-set: AS-X | remarks: new", "as-set: AS-X | delete: gone"} {
		report := f.Send(operator, dump(set+" | mnt-by: AS-MNT"))
		acknowledges(t, report, registry.OutcomeFailed, "TEST takes no changes to as-set objects", "it takes route")
	}
	f.Put(sharedRoute("10.1.0.0/24"))
}

func TestIRRdHierarchyAsksNoSuspendedParent(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "", withHierarchy(auth.IRRd))
	route := sharedRoute("10.1.0.0/24") + passwords("AS-MNT")
	acknowledges(t, f.Send(regtest.Local, route), registry.OutcomeFailed, "not authenticated by: NET-MNT")
	if _, err := f.Suspend(t.Context(), "TEST", "NET-MNT"); err != nil {
		t.Fatal(err)
	}
	acknowledges(t, f.Send(regtest.Local, route), registry.OutcomeSuccess)
}
