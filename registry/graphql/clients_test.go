package graphql

import (
	"testing"
	"time"

	"routebook/registry"
	"routebook/testdata/regtest"
)

// These tests send each shape of query that IRR Explorer and wanda do.

const (
	anyStatus   = "rpkiStatus: [not_found, invalid, valid]"
	routeFields = `{ source objectClass rpslPk
		... on RPSLRoute { asn prefix rpkiStatus rpkiMaxLength }
		... on RPSLRoute6 { asn prefix rpkiStatus rpkiMaxLength } }`
)

func TestIRRExplorerAsksForRoutes(t *testing.T) {
	f := newFixture(t)
	// It gives a bare number for the list.
	const byOrigin = `query byOrigin($origins: [ASN!]!) {
		rpslObjects(asn: $origins, objectClass: ["route6", "route"], ` + anyStatus + `) ` + routeFields + `}`
	f.askWith(byOrigin, `{"origins": 1}`).gives(`{"rpslObjects":[
		{"source":"TEST","objectClass":"route","rpslPk":"10.1.0.0/16AS1",
			"asn":1,"prefix":"10.1.0.0/16","rpkiStatus":"valid","rpkiMaxLength":null},
		{"source":"TEST","objectClass":"route6","rpslPk":"2001:DB8::/32AS1",
			"asn":1,"prefix":"2001:db8::/32","rpkiStatus":"not_found","rpkiMaxLength":null},
		{"source":"OTHER","objectClass":"route","rpslPk":"10.1.0.0/16AS1",
			"asn":1,"prefix":"10.1.0.0/16","rpkiStatus":"valid","rpkiMaxLength":null}]}`)
	f.askWith(byOrigin, `{"origins": 3}`).gives(`{"rpslObjects":[
		{"source":"TEST","objectClass":"route","rpslPk":"10.1.2.0/24AS3",
			"asn":3,"prefix":"10.1.2.0/24","rpkiStatus":"invalid","rpkiMaxLength":null}]}`)
	f.askWith(byOrigin, `{"origins": 4200000000}`).gives(`{"rpslObjects":[
		{"source":"TEST","objectClass":"route","rpslPk":"192.0.2.0/24AS4200000000",
			"asn":4200000000,"prefix":"192.0.2.0/24","rpkiStatus":"not_found","rpkiMaxLength":null}]}`)

	const byPrefix = `query byPrefix($around: IP!, $classes: [String!]!) {
		rpslObjects(ipAny: $around, objectClass: $classes, ` + anyStatus + `) { objectText } }`
	f.askWith(byPrefix, `{"around": "2001:db8:1::/48", "classes": ["route6"]}`).gives(`{"rpslObjects":[
		{"objectText":"route6:         2001:db8::/32\norigin:         AS1\nsource:         TEST\n"}]}`)
	f.finds(`ipAny: "10.1.0.0/16", objectClass: ["route"], `+anyStatus,
		"10.0.0.0/15AS2", "10.1.0.0/16AS1", "OTHER 10.1.0.0/16AS1", "10.1.2.0/24AS3")
}

func TestIRRExplorerFindsROAsByTheirSource(t *testing.T) {
	f := newFixture(t, func(c *registry.Config) {
		c.Sources = append(c.Sources, registry.Source{Name: "RPKI", FromROAs: true})
	})
	const roa = "RPKI 10.1.0.0/16AS1/ML24"
	for _, arguments := range []string{`asn: 1`, `ipAny: "10.1.2.0/24"`, `ipAny: "10.0.0.0/8"`} {
		f.ask(`{ rpslObjects(sources: "RPKI", ` + arguments + `, ` + anyStatus + `) ` + routeFields + `}`).
			gives(`{"rpslObjects":[{"source":"RPKI","objectClass":"route","rpslPk":"10.1.0.0/16AS1/ML24",
			"asn":1,"prefix":"10.1.0.0/16","rpkiStatus":"valid","rpkiMaxLength":24}]}`)
	}
	f.finds(`asn: 1, objectClass: "route", `+anyStatus, "10.1.0.0/16AS1", "OTHER 10.1.0.0/16AS1", roa)
	f.finds(`rpslPk: "10.1.0.0/16AS1/ML24"`, roa)
	f.finds(`origin: "AS1", sources: "RPKI"`, roa)
	f.ask(`{ databaseStatus(sources: "RPKI") { lastUpdate } }`).
		gives(`{"databaseStatus":[{"lastUpdate":"2026-01-05T09:30:00+00:00"}]}`)
}

func TestIRRExplorerAsksForMemberships(t *testing.T) {
	f := newFixture(t)
	const inASSets = `query memberships($name: String!) {
		listed: rpslObjects(members: [$name], objectClass: ["as-set"], ` + anyStatus + `) { source rpslPk }
		joined: rpslObjects(rpslPk: [$name], objectClass: ["aut-num"], ` + anyStatus + `) {
			rpslPk mntBy ... on RPSLAutNum { memberOfObjs { source rpslPk mbrsByRef } } } }`
	// It compares the maintainers' names, and looks for ANY, in upper case.
	f.askWith(inASSets, `{"name": "AS1"}`).gives(`{"listed":[{"source":"TEST","rpslPk":"AS-MIDDLE"}],
		"joined":[{"rpslPk":"AS1","mntBy":["A-MNT"],
			"memberOfObjs":[{"source":"TEST","rpslPk":"AS-OPEN","mbrsByRef":["ANY"]}]}]}`)
	f.askWith(inASSets, `{"name": "as-low"}`).gives(`{"listed":[
		{"source":"TEST","rpslPk":"AS-MIDDLE"},{"source":"OTHER","rpslPk":"AS-TOP"}],"joined":[]}`)
	f.finds(`members: ["RS-LOW"], objectClass: ["route-set"], `+anyStatus, "RS-TOP")
}

func TestIRRExplorerExpandsOneLevelAtATime(t *testing.T) {
	f := newFixture(t)
	const level = `query level($sets: [String!]!) {
		recursiveSetMembers(depth: 1, setNames: $sets) { rootSource rpslPk members } }`
	// It passes on every member that is not an AS number, prefixes included.
	f.askWith(level, `{"sets": ["as-top", "AS-GONE", "RS-TOP", "198.51.100.0/24^+"]}`).gives(`{"recursiveSetMembers":[
		{"rootSource":"TEST","rpslPk":"AS-TOP","members":["AS-GONE","AS-MIDDLE","AS2"]},
		{"rootSource":"OTHER","rpslPk":"AS-TOP","members":["AS-LOW","AS7"]},
		{"rootSource":"TEST","rpslPk":"RS-TOP","members":["198.51.100.0/24^+","2001:db8:1::/48","RS-LOW"]}]}`)
}

func TestIRRExplorerAsksForTheLastUpdate(t *testing.T) {
	f := newFixture(t)
	f.Clock.Advance(time.Hour)
	f.Put(regtest.Dump("TEST", "as-set: AS-NEW; mnt-by: A-MNT"))
	f.ask(`query updates { databaseStatus { lastUpdate source } }`).gives(`{"databaseStatus":[
		{"lastUpdate":"2026-01-05T10:30:00+00:00","source":"TEST"},
		{"lastUpdate":"2026-01-05T09:30:00+00:00","source":"OTHER"}]}`)
}

func TestWandaBuildsItsFilters(t *testing.T) {
	f := newFixture(t)
	// It reads only the first entry, which must be that of the first source.
	f.ask(`{ recursiveSetMembers(depth: 8, setNames: ["AS-TOP"]) { members } }`).gives(`{"recursiveSetMembers":[
		{"members":["AS1","AS2","AS4200000000"]},{"members":["AS4200000000","AS7"]}]}`)
	f.ask(`{ four: asSetPrefixes(ipVersion: 4, setNames: ["TEST::AS-TOP"]) { prefixes }
		six: asSetPrefixes(ipVersion: 6, setNames: ["AS-TOP"]) { prefixes } }`).gives(`{
		"four":[{"prefixes":["10.0.0.0/15","10.1.0.0/16","192.0.2.0/24"]}],"six":[{"prefixes":["2001:db8::/32"]}]}`)
	f.ask(`{ four: asnPrefixes(ipVersion: 4, asns: ["2"]) { prefixes }
		six: asnPrefixes(ipVersion: 6, asns: ["2"]) { prefixes } }`).gives(`{
		"four":[{"prefixes":["10.0.0.0/15"]}],"six":[{"prefixes":[]}]}`)
}
