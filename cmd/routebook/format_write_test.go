package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"routebook/testdata/pgptest"
)

// What a specimen holds besides the registry's directory.
const (
	specimenRegistry = "registry"
	specimenBackup   = "backup.db"
	specimenUpstream = "upstream" // the NRTMv4 files of its mirrored source
	specimenFacts    = "facts.json"

	// upstreamPlaceholder stands in the config where the upstream's files were.
	upstreamPlaceholder = "file:///nonexistent/upstream"
)

// facts is what the release that wrote a specimen knew of it.
type facts struct {
	Written  time.Time
	Override string
	// Answers are the whois port's, by query.
	Answers map[string]string
	Audit   string
	// Spent and Unspent are signed updates. Spent was accepted once, and Unspent was never sent.
	Spent, Unspent string
	Key, NextKey   string
}

// classObjects adds to the demo the classes that it lacks.
const classObjects = `person: Zoë Beispiel
address: Straße 1
+
 Köln # a comment
e-mail: zoe@example.net
nic-hdl: ZB1-DEMO
mnt-by: DEMO-MNT
source: EXAMPLE

filter-set: AS64496:FLTR-OWN
mp-filter: { 2001:db8::/32^+ }
mnt-by: DEMO-MNT
source: EXAMPLE

peering-set: AS64496:PRNG-PEERS
peering: AS64497
mnt-by: DEMO-MNT
source: EXAMPLE

rtr-set: AS64496:RTRS-ALL
mbrs-by-ref: DEMO-MNT
mnt-by: DEMO-MNT
source: EXAMPLE

inet-rtr: r1.example.net
local-as: AS64496
ifaddr: 192.0.2.1 masklen 24
member-of: AS64496:RTRS-ALL
mnt-by: DEMO-MNT
source: EXAMPLE

`

// importedObjects has an MD5-PW for "imported", a range that is no prefix, and a class that we do not know.
const importedObjects = `mntner: OLD-MNT
auth: MD5-PW $1$specimen$A53cd2P0..pPzt3ezpbyB1
mnt-by: OLD-MNT
source: SECOND

inetnum: 192.0.2.5 - 192.0.2.77
mnt-by: OLD-MNT
source: SECOND

poem: POEM-ONE
text: kept as it came
source: SECOND
`

var specimenQueries = []string{
	"-g EXAMPLE:3:1-LAST", "-q sources", "!j-*",
	"!oDEMO-MNT", "!oREGISTRY-MNT", "!oNEIGHBOUR-MNT", "!oOLD-MNT", "!mpoem,POEM-ONE",
	"-i member-of AS64496:RTRS-ALL", "-i origin AS64496", "-i origin AS64499",
	"-T inetnum -L 192.0.2.70", "AS64497", "beispiel",
	"!iAS64496:AS-CUSTOMERS,1", "--verify-member-of-as-set !iAS64496:AS-CUSTOMERS,1",
	"!iAS64496:RS-ALL,1", "!aAS64496:AS-CUSTOMERS",
	"--list-versions 192.0.2.0/25AS64496", "--show-version 1 192.0.2.0/25AS64496",
	"--show-version 2 192.0.2.0/25AS64496",
	"!!\n!r203.0.113.0/24,M\n!fno-rpki-filter\n!r203.0.113.0/24,M\n!q", "!mas-set,AS-THIRD", "-s FOURTH !oDEMO-MNT",
}

func signerSet(name string) string {
	return "as-set: " + name + "\nmnt-by: SIGNER-MNT\nsource: EXAMPLE\n"
}

// writeSpecimen has the built binary store something of every kind, and returns the directory that holds it all.
func writeSpecimen(t *testing.T) string {
	dir := t.TempDir()
	i := newInstance(t, "--demo")
	f := facts{Override: i.override, Answers: map[string]string{}}
	put := func(name, text string) { must(0, os.WriteFile(filepath.Join(i.dir, name), []byte(text), 0o600))(t) }
	succeed := func(text string) {
		t.Helper()
		if ack := i.post(text); strings.Contains(ack, "FAILED") || !strings.Contains(ack, "SUCCEEDED") {
			t.Fatal(ack)
		}
	}

	upstream := newInstance(t, "--demo", "--source", "FOURTH").start()
	eventually(t, "the upstream's files", func() bool {
		return strings.Contains(upstream.whois("!JFOURTH"), `"nrtm4_server_version": 1`)
	})
	put("fourth.pem", upstream.run("nrtm-key").want(t, 0).stdout)
	put("roas.json", `{"roas":[{"asn":64497,"prefix":"203.0.113.0/24","maxLength":24,"ta":"test"}]}`)
	published := filepath.Join(upstream.dir, "nrtmv4", "FOURTH")
	must(0, os.WriteFile(filepath.Join(published, "third.db"),
		[]byte("as-set: AS-THIRD\nmembers: AS64500\nsource: THIRD\n"), 0o600))(t)
	must(0, os.WriteFile(filepath.Join(published, "third.serial"), []byte("77\n"), 0o600))(t)
	i.set("[rpki]", "roas", `"roas.json"`)
	i.set("[nrtm]", "delta_interval", `"50ms"`)
	i.set("[mail]", "replies_per_day", "1")
	i.addSource(`name = "SECOND"`, `authoritative = true`)
	i.addSource(`name = "THIRD"`, `dump = ["file://`+published+`/third.db"]`,
		`dump_serial = "file://`+published+`/third.serial"`)
	i.addSource(`name = "FOURTH"`, `nrtm4 = "file://`+published+`/update-notification-file.jose"`,
		`nrtm4_key = "fourth.pem"`, `poll = "50ms"`)
	i.run("import", "--source", "SECOND", "--serial", "41000", writeFile(t, "second.db", importedObjects)).
		want(t, 0, "skipped 0")

	// The mirror follows a rotation, after which only its stored key is right.
	upstream.run("nrtm-key", "--announce").want(t, 0)
	announced := upstream.strictClientOf("FOURTH")
	eventually(t, "the announcement", func() bool {
		must(0, announced.Sync())(t)
		return announced.Seen.NextKey != nil
	})
	i.start()
	eventually(t, "the mirrors", func() bool { return strings.Count(i.log.String(), "loaded the whole source") == 2 })
	upstream.run("nrtm-key", "--rotate").want(t, 0)
	eventually(t, "the rotation", func() bool { return strings.Contains(i.log.String(), "now signs with the key") })
	upstream.stop()

	client := i.strictClient()
	must(0, client.Sync())(t)
	key := pgptest.New(time.Now().Add(-time.Hour))
	succeed(classObjects + key.KeyCert("SIGNER-MNT", "EXAMPLE") +
		"\nmntner: SIGNER-MNT\nupd-to: noc@example.net\nauth: " + key.Name() +
		"\nmnt-by: SIGNER-MNT\nsource: EXAMPLE\noverride: " + i.override + "\n")
	f.Spent = key.Clearsign(signerSet("AS-SPENT"), time.Now())
	f.Unspent = key.Clearsign(signerSet("AS-UNSPENT"), time.Now())
	succeed(f.Spent)
	for _, change := range []string{"", "remarks: changed\n", "remarks: changed\ndelete: no longer needed\n"} {
		succeed(demoRoute("192.0.2.0/25") + change)
	}
	contains(t, i.post(demoRoute("198.51.100.0/24"), "COSIGN", "EXTENDED-ROUTE-CREATION"), "Create PENDING")
	i.pipeMail(mailFromAnn("answered", demoRoute("192.0.2.128/26"))).want(t, 0)
	i.pipeMail(mailFromAnn("held", demoRoute("192.0.2.192/26"))).want(t, 0)
	eventually(t, "one held reply", func() bool {
		listed := i.run("queue").stdout
		return strings.Contains(listed, "possible loop") && strings.Contains(listed, "1 mail(s)")
	})
	f.Key = client.Key
	f.NextKey = i.run("nrtm-key", "--announce").want(t, 0).stdout
	eventually(t, "the last delta", func() bool {
		must(0, client.Sync())(t)
		return client.Objects["ROUTE 192.0.2.192/26AS64496"] != "" && client.Seen.NextKey != nil
	})
	eventually(t, "the files of SECOND", func() bool {
		status := i.whois("!JSECOND")
		return strings.Contains(status, `"serial_last_export": 41000`) &&
			strings.Contains(status, `"nrtm4_server_version": 1`)
	})
	i.run("export", "--source", "EXAMPLE", t.TempDir()).want(t, 0)
	for _, query := range specimenQueries {
		f.Answers[query] = i.whois(query)
		if !strings.ContainsAny(f.Answers[query], "0123456789") {
			t.Fatalf("%s finds nothing: %s", query, f.Answers[query])
		}
	}
	i.stop()

	i.run("backup", filepath.Join(dir, specimenBackup)).want(t, 0)
	i.pipeMail(mailFromAnn("queued", demoRoute("192.0.2.64/26"))).want(t, 0)
	f.Written = time.Now().UTC()
	f.Audit = i.run("audit", "--json").want(t, 0).stdout
	i.configure(func(text string) string { return strings.ReplaceAll(text, "file://"+published, upstreamPlaceholder) })
	for _, name := range []string{"roas.json", outboxDir} { // so that only the saved ROAs can be in force
		must(0, os.RemoveAll(filepath.Join(i.dir, name)))(t)
	}
	must(0, os.CopyFS(filepath.Join(dir, specimenRegistry), os.DirFS(i.dir)))(t)
	must(0, os.CopyFS(filepath.Join(dir, specimenUpstream), os.DirFS(published)))(t)
	must(0, os.WriteFile(filepath.Join(dir, specimenFacts), must(json.MarshalIndent(f, "", " "))(t), 0o600))(t)
	return dir
}
