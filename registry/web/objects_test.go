package web

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"routebook/registry"
	"routebook/schema"
	"routebook/testdata/regtest"
)

func TestKeysInAnySpelling(t *testing.T) {
	f := newFixture(t, "route6: 2001:db8::/32; origin: AS1", "inet6num: 2001:db8::/32",
		"as-set: AS1:AS-X", "as-block: AS1 - AS9",
		"person: Odd; nic-hdl: A%41/B+C ?#", "person: Odd; nic-hdl: A%41")
	for key, paths := range map[schema.Key][]string{
		"2001:db8::/32AS1": {
			"TEST/route6/2001:db8::/32AS1", "test/ROUTE6/2001%3ADB8%3A0%3A%3A%2F32as1",
			"TEST/route6/2001:0db8::/32%20AS01",
			"TEST/route6/2001:db8::%2f32+AS1", "TEST/route6/2001:db8::/32-AS1/",
		},
		"10.0.0.0 - 10.0.0.255": {
			"TEST/inetnum/10.0.0.0%20-%2010.0.0.255", "TEST/inetnum/10.0.0.0-10.0.0.255",
			"TEST/inetnum/10.0.0.0+-+10.0.0.255", "TEST/inetnum/10.0.0.0/24",
		},
		"2001:db8::/32": {"TEST/inet6num/2001:DB8::/32"},
		"AS1:AS-X":      {"TEST/as-set/as1:as-x", "TEST/as-set/AS1%3AAS-X"},
		"AS1 - AS9":     {"TEST/as-block/as1-as9"},
		"A%41/B+C ?":    {"TEST/person/a%2541%2Fb+c%20%3F"},
		"A%41":          {"TEST/person/a%2541"},
	} {
		for _, path := range paths {
			got := decode[objectAnswer](f.get("/v1/objects/" + path))
			if got.Key != key || !got.Current {
				t.Errorf("%s gave %q", path, got.Key)
			}
			page := f.get("/object/" + path).want(200)
			f.get(page.find(`id="edit"[^>]* href="(.*?)"`)).want(200, "Editing")
			f.get(page.find(`href="(/object/[^"]*version=1)"`)).want(200)
		}
	}
	for path, status := range map[string]int{
		"NOWHERE/aut-num/AS1": 404, "OTHER/aut-num/AS1": 404, "TEST/nothing/AS1": 404,
		"TEST/route/10.0.0.0": 400, "TEST/aut-num/": 400,
		"TEST/aut-num/AS1?version=2": 404, "TEST/aut-num/AS1?version=0": 400, "TEST/aut-num/AS1?before=x": 400,
	} {
		f.get("/v1/objects/"+path).want(status, `"error":`)
		f.get("/object/"+path).want(status, "<h1>")
	}
}

func TestHistoryOutlivesTheObjectAndHidesHashes(t *testing.T) {
	f := newFixture(t)
	const path = "TEST/mntner/C-MNT"
	f.Put(regtest.Mntner("C-MNT", "descr: first"))
	f.Clock.Advance(time.Hour)
	second := regtest.Mntner("C-MNT", "descr: second")
	f.Put(second)
	f.get("/object/"+path).want(200, "-descr: first", "+descr: second", "Version 1 Created", "DummyValue").lacks("$2")
	f.Put(strings.TrimSpace(second) + "\ndelete: gone\n")

	f.get("/object/"+path).want(200, "has been deleted", "Version 3 Deleted", "+descr: second").lacks("$2", `id="edit"`)
	f.get("/object/"+path+"?version=1").want(200, "Version 1 of 3", "# Filtered for security descr: first mnt-by").
		lacks(`id="edit"`)
	f.get("/?q=c-mnt").want(200, "Nothing was found", `href="/object/`+path, "Deleted")
	f.get("/v1/objects/"+path).want(404, `"code":"deleted"`, `{"version":3,"deleted":true,"serial":4`)
	old := decode[objectAnswer](f.get("/v1/objects/" + path + "?version=1").lacks("$2"))
	if old.Current || old.Versions != 3 || !old.Changed.Equal(regtest.Start) || !strings.Contains(old.Text, "first") {
		t.Errorf("version 1 is %+v", old)
	}
}

func TestLongHistoriesArePaged(t *testing.T) {
	f := newFixture(t)
	for i := range historyPage + 4 {
		f.Put(object(fmt.Sprintf("aut-num: AS1; as-name: N%d", i+2)))
	}
	first := decode[objectAnswer](f.get("/v1/objects/TEST/aut-num/AS1"))
	rest := decode[objectAnswer](f.get("/v1/objects/TEST/aut-num/AS1?before=6"))
	firstIsFull := len(first.History) == historyPage && first.History[historyPage-1].Version == 6
	if !firstIsFull || len(rest.History) != 5 || rest.Version != 105 {
		t.Errorf("the pages have %d and %d versions", len(first.History), len(rest.History))
	}
	page := f.get("/object/TEST/aut-num/AS1").
		want(200, "Showing 10 of 105 versions", "-as-name: N95+").
		lacks("Version 95")
	f.get(page.find(`href="([^"]*)">Older`)).want(200, "Version 95", "+as-name: N95 ")
	f.get("/object/TEST/aut-num/AS1?before=3").want(200, "Version 1 Imported").lacks("Older")
}

func TestLargeObjectsAreCutAndSaySo(t *testing.T) {
	f := newFixture(t)
	for _, word := range []string{"old", "new"} {
		longLine := "descr: " + strings.Repeat(word, 50_000)
		manyLines := series(25_000, "remarks: "+word+" %d", "; ")
		f.Put(object("aut-num: AS1; as-name: ONE; " + longLine + "; " + manyLines))
	}
	f.get("/object/TEST/aut-num/AS1").
		want(200, "first 1,000 of 25,00", "more bytes on this line", "lines of the difference").
		lacks(`id="edit"`).
		within(200 << 10)
	f.get("/update?source=TEST&class=aut-num&key=AS1").want(413, "routebook submit")
	f.get("/v1/objects/TEST/aut-num/AS1").want(200, "new 25000")
}

func TestReferencesAreLinks(t *testing.T) {
	f := newFixture(t, "role: Desk; nic-hdl: R1-TEST",
		"aut-num: AS2; descr: AS7; admin-c: r1-test; tech-c: NO1-TEST; import: from AS1 # AS8;  accept AS-X OR FLTR-Y")
	f.get("/object/TEST/aut-num/AS2").want(200,
		`<a href="/object/TEST/role/R1-TEST">r1-test</a>`, `href="/object/TEST/mntner/A-MNT"`,
		`href="/?q=AS1"`, `href="/set/AS-X"`, `href="/?q=FLTR-Y"`, "from AS1 # AS8").
		lacks("/NO1-TEST", "q=AS7", "q=AS8", "q=AS2")
}

func TestAHiddenRouteSaysWhyAndCanBeDeleted(t *testing.T) {
	f := withSets(t)
	f.get("/object/TEST/route/10.9.0.0/16AS1").want(200, "RPKI: valid")
	f.get("/v1/objects/TEST/route/10.9.1.0/24AS1?version=1").want(404, `"code":"hidden"`).lacks("mnt-by")
	found := f.get("/?q=10.9.1.0/24+AS1").want(200, "Hidden: invalid under RPKI")
	page := f.get(found.find(`href="(/object/[^"]*24AS1)"`)).
		want(200, "This route is hidden", "10.9.0.0/16 from AS1, up to /16 (lab)")
	form := f.get(page.find(`id="delete"[^>]* href="(.*?)"`))
	f.again(form, "action=submit", "password=a-mnt-pw").want(200, "Deleted route 10.9.1.0/24 AS1")
}

func TestSearchAndSources(t *testing.T) {
	f := withSets(t, strings.Split(series(maxResults+1, "as-set: AS-N%d; mnt-by: B-MNT", "|"), "|")...)
	f.ReportMirror("OTHER",
		registry.MirrorStatus{Protocol: registry.MirrorNRTM3, Failures: 3, LastError: "dial 10.1.2.3"})
	f.get("/").want(200, "TEST Authoritative", "Objects118", "Hidden1",
		"OTHER Mirror failing", "3 in a row", "1 ROA,").
		lacks("10.1.2.3")
	f.get("/?q=10.0.1.7").want(200, "10.0.1.0 - 10.0.1.255")
	f.get("/?q=as1").want(200, "aut-num AS1 ONE")
	f.get("/?q=b-mnt").want(200, "The first 100 objects", "There are more", "AS-N1").lacks("Expand")
	f.get("/?q=other::as-both").want(200, "1 object", `href="/set/OTHER::AS-BOTH"`)
	f.get("/?q=password:+hunter2").want(400).lacks("hunter2")
	f.get("/object/OTHER/as-set/AS-BOTH").want(200, "read-only").lacks(`id="edit"`)
}
