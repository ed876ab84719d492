package graphql

import (
	"net/http"
	"strings"
	"testing"

	"routebook/registry"
	"routebook/schema/value"
	"routebook/testdata/regtest"
)

func TestEachArgumentOfASearch(t *testing.T) {
	const (
		ten    = "10.0.0.0 - 10.255.255.255"
		wide   = "10.0.0.0/15AS2"
		route  = "10.1.0.0/16AS1"
		other  = "OTHER 10.1.0.0/16AS1"
		route6 = "2001:DB8::/32AS1"
	)
	f := newFixture(t)
	for arguments, want := range map[string][]string{
		`rpslPk: ["as1", "AS01", "2001:db8::/32as1", "?"]`: {"AS1", route6},
		`rpslPk: "10.1.0.0/16AS1", sources: "other"`:       {other},
		`rpslPk: "POEM-ONE"`:                               nil, // the schema has no type for it

		`asn: [1]`:                       {"AS1", "AS1 - AS9", route, other, route6},
		`asn: [2, "2"]`:                  {wide},
		`origin: "as2"`:                  {wide},
		`mntBy: "a-mnt"`:                 {"A-MNT", "AS1", ten, route},
		`adminC: "DESK-TEST", asn: 1`:    {"AS1"},
		`techC: "ANN-TEST"`:              {"AS1"},
		`techC: "DESK-TEST", asn: 1`:     nil,
		`mbrsByRef: "any"`:               {"AS-OPEN"},
		`memberOf: "RS-TOP"`:             {route},
		`mpMembers: "2001:DB8:1::/48"`:   {"RS-TOP"},
		`members: ["AS2", "AS-MIDDLE"]`:  {"AS-TOP", "RS-LOW"},
		`person: "ann example"`:          {"ANN-TEST"},
		`role: "Help Desk"`:              {"DESK-TEST"},
		`textSearch: "desk"`:             {"DESK-TEST"},
		`textSearch: "10.0.0.1", asn: 2`: {wide},

		`ipExact: "10.1.0.0/16"`:                                {route, other},
		`ipLessSpecific: "10.1.0.0/16"`:                         {ten, wide, route, other},
		`ipLessSpecificOneLevel: "10.1.0.0/16"`:                 {wide},
		`ipLessSpecificOneLevel: "10.1.2.3"`:                    {route, other},
		`ipLessSpecificOneLevel: "10.1.0.0/16", mntBy: "A-MNT"`: {ten},
		`ipLessSpecificOneLevel: "10.1.2.3", origin: "AS2"`:     {wide},
		`ipMoreSpecific: "10.0.0.0/15"`:                         {route, other},
		`ipMoreSpecific: "10.0.0.0/15", mntBy: "A-MNT"`:         {route},
		`ipExact: "0.0.0.1 - 0.0.0.9", rpslPk: "AS1 - AS9"`:     nil,

		`origin: "AS1", mntBy: "A-MNT"`:       {route},
		`rpslPk: "AS1", asn: 2`:               nil,
		`rpslPk: "AS1", ipAny: "10.0.0.0/8"`:  nil,
		`textSearch: "AS1", rpslPk: "AS1"`:    {"AS1"},
		`asn: 1, objectClass: "Route6"`:       {route6},
		`asn: 1, objectClass: "nothing"`:      nil,
		`asn: 1, rpslPk: []`:                  nil,
		`asn: [], mntBy: "A-MNT"`:             nil,
		`asn: 1, mntBy: [""]`:                 nil,
		`asn: 2, mntBy: null, sqlTrace: true`: {wide},

		`objectClass: "as-block", recordLimit: 5`: {"AS1 - AS9"},
		`ipExact: "10.1.0.0/16", recordLimit: 1`:  {route},
		`asn: 1, recordLimit: 0`:                  nil,
	} {
		f.finds(arguments, want...)
	}
}

func TestBadQueriesAreRefused(t *testing.T) {
	f := newFixture(t)
	for field, want := range map[string]string{
		`rpslObjects(objectClass: "route", sources: "TEST")`:        "more specific",
		`rpslObjects(rpkiStatus: [valid, invalid])`:                 "more specific",
		`rpslObjects(rpkiStatus: not_found)`:                        "more specific",
		`rpslObjects(asn: 1, sources: "NOWHERE")`:                   `no source called "NOWHERE"`,
		`rpslObjects(asn: "AS1")`:                                   "not an AS number",
		`rpslObjects(asn: 4294967296)`:                              "not an AS number",
		`rpslObjects(asn: 1.5)`:                                     "not an AS number",
		`rpslObjects(ipAny: "10.0.0.0/33")`:                         "10.0.0.0/33",
		`rpslObjects(asn: 1, recordLimit: -1)`:                      "negative",
		`rpslObjects(colour: "red")`:                                "colour",
		`asnPrefixes(asns: 1, ipVersion: 5)`:                        "4 or 6",
		`recursiveSetMembers(setNames: "AS-TOP", depth: -1)`:        "negative",
		`asSetPrefixes(setNames: "AS-TOP", excludeSets: "TEST::X")`: "excludeSets",
	} {
		// The good field beside it must not be answered either.
		f.ask(`{ good: asnPrefixes(asns: 1) { prefixes } `+field+` { __typename } }`).fails(http.StatusBadRequest, want)
	}
	f.ask(`mutation { rpslObjects }`).fails(http.StatusBadRequest, "")
	f.ask(`{ rpslObjects(asn: 1) {`).fails(http.StatusBadRequest, "syntax error")
	f.ask(``).fails(http.StatusBadRequest, `"query"`)
	f.askWith(`{ __typename }`, `[]`).fails(http.StatusBadRequest, `"variables"`)
	f.askWith(`{ __typename }`, `{}`, "Content-Type: text/plain").fails(http.StatusBadRequest, "application/json")
}

func TestAPanicInTheLibraryGivesAnError(t *testing.T) {
	f := newFixture(t)
	// The library cannot use a union as a fragment of an interface.
	f.ask(`{ rpslObjects(asn: 1) { ... on RPSLContactUnion { __typename } } }`).
		fails(http.StatusInternalServerError, "could not answer")
	f.finds("asn: 2", "10.0.0.0/15AS2")
}

func TestInvalidRoutesAreGivenOnlyWhenAskedFor(t *testing.T) {
	const invalidRoute = "10.1.2.0/24AS3"
	f := newFixture(t)
	for _, arguments := range []string{
		`asn: 3`, `origin: "AS3"`, `rpslPk: "10.1.2.0/24AS3"`, `ipExact: "10.1.2.0/24"`,
		`ipMoreSpecific: "10.1.0.0/16"`, `textSearch: "10.1.2.0/24AS3"`,
	} {
		f.finds(arguments)
		f.finds(arguments + ", scopeFilterStatus: [in_scope, out_scope_as]")
		f.finds(arguments+", rpkiStatus: invalid", invalidRoute)
	}
	f.finds("rpkiStatus: invalid", invalidRoute)
	f.finds("rpkiStatus: valid", "10.1.0.0/16AS1", "OTHER 10.1.0.0/16AS1")
	f.ask(`{ asnPrefixes(asns: 3) { prefixes } }`).gives(`{"asnPrefixes":[{"prefixes":[]}]}`)
}

func TestFieldsOfObjects(t *testing.T) {
	f := newFixture(t)
	f.ask(`{ rpslObjects(rpslPk: ["10.1.0.0/16AS1", "AS1 - AS9", "2001:db8::/32"], sources: "TEST") { __typename
		... on RPSLRoute { route origin descr holes updated ipFirst ipLast prefixLength routePreferenceStatus
			memberOfObjs { routeSet members } }
		... on RPSLAsBlock { asnFirst asnLast mntBy mntByObjs { rpslPk } }
		... on RPSLInet6Num { prefix netname status } } }`).gives(`{"rpslObjects":[
		{"__typename":"RPSLRoute","route":"10.1.0.0/16","origin":"AS1","descr":["first","second"],"holes":null,
			"updated":"2026-01-05 09:30:00+00:00","ipFirst":"10.1.0.0","ipLast":"10.1.255.255","prefixLength":16,
			"routePreferenceStatus":"visible",
			"memberOfObjs":[{"routeSet":"RS-TOP","members":["198.51.100.0/24^+","RS-LOW"]}]},
		{"__typename":"RPSLAsBlock","asnFirst":1,"asnLast":9,"mntBy":null,"mntByObjs":[]},
		{"__typename":"RPSLInet6Num","prefix":"2001:db8::/32","netname":"SIX","status":null}]}`)

	f.ask(`{ rpslObjects(rpslPk: "AS1") { ... on RPSLAutNum { asn asName
		adminCObjs { ... on RPSLRole { role } ... on RPSLContact { nicHdl eMail } }
		techCObjs { ... on RPSLPerson { person } } } } }`).gives(`{"rpslObjects":[{"asn":1,"asName":"One",
		"adminCObjs":[{"role":"Help Desk","nicHdl":"DESK-TEST","eMail":["desk@example.net"]}],
		"techCObjs":[{"person":"Ann Example"}]}]}`)

	// Member sets are looked for in all sources, and everything else in the object's own.
	f.ask(`{ rpslObjects(rpslPk: "AS-TOP", sources: "OTHER") { ... on RPSLAsSet { membersObjs { source rpslPk } } } }`).
		gives(`{"rpslObjects":[{"membersObjs":[
			{"source":"TEST","rpslPk":"AS-LOW"},{"source":"OTHER","rpslPk":"AS-LOW"}]}]}`)
	f.Import("OTHER", regtest.Dump("OTHER", "aut-num: AS5; mnt-by: A-MNT"))
	f.ask(`{ rpslObjects(asn: 5) { mntByObjs { rpslPk } } }`).gives(`{"rpslObjects":[{"mntByObjs":[]}]}`)
}

func TestNoHashGetsOut(t *testing.T) {
	f := newFixture(t)
	hash := regtest.Hash("a-mnt-pw").Hash
	f.Put(regtest.Mntner("A-MNT", "descr: changed"))
	f.Import("OTHER", regtest.Dump("OTHER", "mntner: A-MNT; remarks: was "+hash))

	r := f.ask(`{ rpslObjects(rpslPk: "A-MNT") { ...all journal { objectText } mntByObjs { ...all } } }
		fragment all on RPSLMntner { objectText auth remarks }`)
	if strings.Contains(r.body, hash[10:]) || strings.Contains(r.body, "$2") {
		t.Errorf("a hash got out: %s", r.body)
	}
	// The object and its maintainer have it in two fields each, the journal once, and the remark in two fields.
	if masked := strings.Count(r.body, value.MaskedHash); masked != 7 {
		t.Errorf("%d hashes are masked, want 7: %s", masked, r.body)
	}
}

func TestAliasesAndDefaultSources(t *testing.T) {
	f := newFixture(t, func(c *registry.Config) {
		c.Sources[1].OnlyWhenNamed = true
		c.Aliases = map[value.Source][]value.Source{"BOTH": {"OTHER", "TEST"}}
	})
	f.finds(`rpslPk: "AS-LOW"`, "AS-LOW")
	f.finds(`rpslPk: "AS-LOW", sources: "both"`, "AS-LOW", "OTHER AS-LOW")
	f.ask(`{ named: recursiveSetMembers(setNames: "AS-LOW", sources: "BOTH") { rootSource }
		scoped: recursiveSetMembers(setNames: ["OTHER::AS-LOW", "BOTH::AS-OPEN"]) { rpslPk rootSource members }
		all: databaseStatus { source } alias: databaseStatus(sources: "BOTH") { source } }`).gives(`{
		"named":[{"rootSource":"OTHER"},{"rootSource":"TEST"}],
		"scoped":[{"rpslPk":"OTHER::AS-LOW","rootSource":"OTHER","members":["AS8"]},
			{"rpslPk":"BOTH::AS-OPEN","rootSource":"TEST","members":["AS1"]}],
		"all":[{"source":"TEST"},{"source":"OTHER"}],"alias":[{"source":"OTHER"},{"source":"TEST"}]}`)
}

func TestAMirrorThatHasNeverLoadedIsNotEmpty(t *testing.T) {
	f := newFixture(t, func(c *registry.Config) { c.Sources = append(c.Sources, registry.Source{Name: "LATE"}) })
	f.ReportMirror("LATE", registry.MirrorStatus{Protocol: registry.MirrorDump})
	for _, query := range []string{
		`{ asnPrefixes(asns: 1) { prefixes } }`,
		`{ asSetPrefixes(setNames: "AS-TOP") { prefixes } }`,
		`{ recursiveSetMembers(setNames: "AS-TOP") { members } }`,
		`{ rpslObjects(asn: 1) { rpslPk } }`,
		`{ rpslObjects(rpslPk: "AS-TOP", sources: "TEST") { ... on RPSLAsSet { membersObjs { rpslPk } } } }`,
		`{ databaseStatus(sources: "LATE") { lastUpdate } }`,
	} {
		f.ask(query).fails(http.StatusServiceUnavailable, "LATE has not been loaded")
	}
	f.finds(`asn: 2, sources: "TEST"`, "10.0.0.0/15AS2")
	f.ask(`{ databaseStatus { source } }`).gives(`{"databaseStatus":[{"source":"TEST"},{"source":"OTHER"}]}`)

	f.Import("LATE", regtest.Dump("LATE", "aut-num: AS2"))
	f.finds(`asn: 2`, "10.0.0.0/15AS2", "LATE AS2")
}

func TestEveryFieldOfAStatus(t *testing.T) {
	f := newFixture(t)
	f.Put(regtest.Dump("TEST", "as-set: AS-NEW; mnt-by: A-MNT"))
	f.Put(regtest.Mntner("B-MNT"))
	f.ask(`{ databaseStatus(sources: "test") { source source_type aliased_sources authoritative objectClassFilter
		rpkiRovFilter scopefilterEnabled routePreference localJournalKept synchronisedSerials
		serialOldestJournal serialNewestJournal serialLastExport serialNewestMirror
		nrtm4ClientSessionId nrtm4ClientVersion nrtm4ServerSessionId nrtm4ServerVersion
		nrtm4ServerLastUpdateNotificationFileUpdate nrtm4ServerLastSnapshotVersion rpslDataUpdated } }`).
		gives(`{"databaseStatus":[{"source":"TEST","source_type":"regular","aliased_sources":null,
		"authoritative":true,"objectClassFilter":null,"rpkiRovFilter":true,"scopefilterEnabled":false,
		"routePreference":null,"localJournalKept":true,"synchronisedSerials":false,
		"serialOldestJournal":2,"serialNewestJournal":3,"serialLastExport":null,"serialNewestMirror":null,
		"nrtm4ClientSessionId":null,"nrtm4ClientVersion":null,"nrtm4ServerSessionId":null,"nrtm4ServerVersion":null,
		"nrtm4ServerLastUpdateNotificationFileUpdate":null,"nrtm4ServerLastSnapshotVersion":null,
		"rpslDataUpdated":"2026-01-05T09:30:00+00:00"}]}`)
}
