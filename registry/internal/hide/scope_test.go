package hide_test

import (
	"context"
	"errors"
	"net/url"
	"testing"

	"routebook/registry"
	"routebook/schema"
	"routebook/testdata/regtest"
)

var documentationASNs = registry.ASNRange{First: 64496, Last: 64511}

func autNum(name, mntBy string) string {
	return "aut-num: " + name + "; as-name: X; admin-c: OPS1-TEST; tech-c: OPS1-TEST; mnt-by: " + mntBy
}

func TestScopeRefusesNewObjects(t *testing.T) {
	f := newFixture(t, func(c *registry.Config) { c.Scope = scopeOf("10.0.0.0/8", documentationASNs) })
	for object, fault := range map[string]string{
		route("10.1.0.0/16", 1, "A-MNT"):       "prefix 10.1.0.0/16 is out of scope",
		route("10.0.0.0/7", 1, "A-MNT"):        "prefix 10.0.0.0/7 is out of scope",
		route("10.0.0.0/8", 64496, "A-MNT"):    "prefix 10.0.0.0/8 is out of scope",
		route("192.0.2.0/24", 64511, "A-MNT"):  "ASN 64511 is out of scope",
		route("2001:db8::/32", 64496, "A-MNT"): "ASN 64496 is out of scope",
		autNum("AS64500", "A-MNT"):             "ASN 64500 is out of scope",
	} {
		f.override(inTest(object), "Create FAILED", "Contains out of scope information: "+fault)
	}
	f.wantJournal("TEST")

	f.Put(inTest(route("11.0.0.0/8", 64495, "A-MNT"), route("9.255.255.0/24", 64512, "A-MNT"),
		route("a00::/8", 1, "A-MNT"), "as-set: AS-X; members: AS64496; mnt-by: A-MNT"))
	f.wantHidden("TEST")
}

func TestScopeFollowsTheSettingsAtEachStart(t *testing.T) {
	f := newFixture(t)
	f.Put(inTest(route("10.1.0.0/16", 1, "A-MNT"), route("192.0.2.0/24", 1, "A-MNT"), autNum("AS64500", "A-MNT")))
	f.Import("OTHER", regtest.Dump("OTHER", route("10.2.0.0/16", 1, "X")))
	f.journal("TEST")

	f.Config.Scope = scopeOf("10.0.0.0/8", documentationASNs)
	f.Config.Sources[1].IgnoreScope = true
	f.Restart()
	f.wantHidden("TEST", "10.1.0.0/16AS1 scope", "AS64500 scope")
	f.wantHidden("OTHER")
	f.wantJournal("TEST", "DEL 10.1.0.0/16AS1", "DEL AS64500")

	// A change does not bring the object back, and a deletion is not journaled a second time.
	f.send("A-MNT", inTest(route("10.1.0.0/16", 1, "A-MNT")+"; remarks: new"),
		"Modify SUCCEEDED", "prefix 10.1.0.0/16 is out of scope", "stays hidden")
	f.send("A-MNT", f.deletion(schema.ID{Class: schema.AutNum, Key: "AS64500"}), "Delete SUCCEEDED")
	f.wantHidden("TEST", "10.1.0.0/16AS1 scope")
	f.wantJournal("TEST")

	f.Config.Scope = registry.Scope{}
	f.Restart()
	f.wantHidden("TEST")
	f.wantJournal("TEST", "ADD 10.1.0.0/16AS1")
	f.wantNoFaults()
}

func TestALargeChangeOfScopeIsMadeWhileServingAndSurvivesAnInterruption(t *testing.T) {
	const routes = 5100
	f := newFixture(t)
	f.Import("OTHER", manyRoutes("OTHER", routes))
	f.Config.Scope = scopeOf("10.0.0.0/8")
	f.useROA("10.0.0.0/24", 24, 2)

	ctx := f.interruptAt(100)
	f.wantHidden("OTHER", "10.0.0.0/24AS1 rpki,scope") // only RPKI is attended to before serving
	if err := f.Tidy(ctx); !errors.Is(err, context.Canceled) {
		t.Fatalf("the walk ended with %v", err)
	}
	if n := len(f.hidden("OTHER")); n < 100 || n > 1000 {
		t.Fatalf("one step hid %d routes", n)
	}

	// The source was last walked to its end under these very settings, and must be walked all the same.
	f.Config.Scope = registry.Scope{}
	f.Restart()
	f.wantHidden("OTHER", "10.0.0.0/24AS1 rpki")

	f.Config.Scope = scopeOf("10.0.0.0/8")
	f.Restart()
	f.must(f.Tidy(t.Context()))
	f.wantHiddenCount("OTHER", routes)
}

func TestRequireROA(t *testing.T) {
	f := newFixture(t)
	old := route("198.51.100.0/24", 1, "A-MNT")
	valid := inTest(route("192.0.2.0/24", 1, "A-MNT"))
	f.Put(inTest(old))
	const refusal = "A new route needs an RPKI ROA that makes it valid"

	f.Config.Sources[0].RequireROA = true
	f.Restart()
	f.override(valid, "Create FAILED", refusal, "no ROAs are loaded")
	f.Config.RPKI.ROAs = &url.URL{Scheme: "file", Path: f.roaFile}
	f.Restart()
	f.override(valid, "Create FAILED", refusal, "no ROAs are loaded")

	f.useROA("192.0.2.0/24", 24, 1)
	f.must(f.RefreshROAs(t.Context()))
	f.override(inTest(route("2001:db8::/32", 1, "A-MNT")), "Create FAILED", refusal, "no ROA covers its prefix")
	f.override(inTest(route("192.0.2.0/24", 2, "A-MNT")), "Create FAILED", "conflict with this object")
	f.send("A-MNT", valid, "Create SUCCEEDED")
	f.send("A-MNT", inTest(old+"; remarks: new"), "Modify SUCCEEDED")
	f.send("A-MNT", inTest("as-set: AS-X; mnt-by: A-MNT"), "Create SUCCEEDED")
}

func TestOnlyRPKISendsMailAndOnlyIfAsked(t *testing.T) {
	f := newFixture(t)
	f.Put(inTest(route("10.0.0.0/24", 1, "A-MNT"), route("192.0.2.0/24", 1, "A-MNT"),
		route("198.51.100.0/24", 1, "A-MNT")))
	before := len(f.Letters())

	f.Config.Scope = scopeOf("10.0.0.0/8")
	f.useROA("192.0.2.0/24", 24, 2)
	f.Config.RPKI.Quiet = true
	f.Restart()
	f.wantHidden("TEST", "10.0.0.0/24AS1 scope", "192.0.2.0/24AS1 rpki")
	if letters := f.Letters()[before:]; len(letters) != 0 {
		t.Errorf("got the letters %v", letters)
	}

	f.useROA("198.51.100.0/24", 24, 2)
	f.Config.RPKI.Quiet = false
	f.Restart()
	if letters := f.Letters()[before:]; len(letters) != 1 {
		t.Errorf("got the letters %v, want one", letters)
	}
}
