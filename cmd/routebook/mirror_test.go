package main

import (
	"compress/gzip"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/testdata/regtest"
)

// relay keeps one address for a server whose port changes each time it is started.
type relay struct {
	address string
	to      atomic.Pointer[string] // nil while the server is down, since another test may get its port
}

func newRelay(t *testing.T) *relay {
	l := must(net.Listen("tcp", "127.0.0.1:0"))(t)
	t.Cleanup(func() { _ = l.Close() })
	r := &relay{address: l.Addr().String()}
	go func() {
		for conn, err := l.Accept(); err == nil; conn, err = l.Accept() {
			go r.forward(conn)
		}
	}()
	return r
}

func (r *relay) forward(client net.Conn) {
	defer client.Close()
	to := r.to.Load()
	if to == nil {
		return
	}
	server, err := net.Dial("tcp", *to)
	if err != nil {
		return
	}
	defer server.Close()
	go func() {
		_, _ = io.Copy(server, client)
		_ = server.Close()
	}()
	_, _ = io.Copy(client, server)
}

// upstreamServer is a demo registry that publishes in every way, at addresses that outlive its restarts.
type upstreamServer struct {
	*instance
	web, query, ripe *relay
}

func newUpstreamServer(t *testing.T) *upstreamServer {
	u := &upstreamServer{instance: newInstance(t, "--demo"), web: newRelay(t), query: newRelay(t), ripe: newRelay(t)}
	u.set("[nrtm]", "delta_interval", `"50ms"`)
	u.set("[nrtm]", "export_interval", `"500ms"`)
	u.set("[nrtm]", "ripe_listen", `"127.0.0.1:0"`)
	u.up()
	return u
}

func (u *upstreamServer) up() {
	u.start()
	u.web.to.Store(new(u.address("http")))
	u.query.to.Store(new(u.address("whois")))
	u.ripe.to.Store(new(u.address("nrtm")))
}

func (u *upstreamServer) crash() {
	for _, r := range []*relay{u.web, u.query, u.ripe} {
		r.to.Store(nil)
	}
	u.kill()
}

// mirrors starts a mirror of EXAMPLE for each protocol.
func (u *upstreamServer) mirrors(t *testing.T) map[string]*instance {
	dumps := fmt.Sprintf("dump = [\"file://%s/dumps/example.db.gz\"]\n"+
		"dump_serial = \"file://%[1]s/dumps/EXAMPLE.CURRENTSERIAL\"\n", u.dir)
	key := writeFile(t, "key.pem", u.run("nrtm-key").want(t, 0).stdout)
	all := map[string]*instance{}
	for name, keys := range map[string]string{
		"dump":  dumps,
		"nrtm3": dumps + fmt.Sprintf("nrtm3 = %q", u.query.address),
		"ripe":  dumps + fmt.Sprintf("nrtm3 = %q", u.ripe.address),
		"nrtm4": fmt.Sprintf("nrtm4 = \"http://%s/nrtmv4/EXAMPLE/update-notification-file.jose\"\nnrtm4_key = %q",
			u.web.address, key),
	} {
		m := newInstance(t)
		m.set("[[source]]", "name", `"LOCAL"`)
		m.addSource(`name = "EXAMPLE"`, `poll = "20ms"`, keys)
		all[name] = m.start()
	}
	return all
}

// exported returns the dump of EXAMPLE.
func (i *instance) exported() string {
	out := i.t.TempDir()
	i.run("export", "--source", "EXAMPLE", out).want(i.t, 0)
	f := must(os.Open(filepath.Join(out, "example.db.gz")))(i.t)
	defer f.Close()
	unpacked := must(gzip.NewReader(f))(i.t)
	return string(must(io.ReadAll(unpacked))(i.t))
}

func (u *upstreamServer) awaitEqual(t *testing.T, mirrors map[string]*instance) {
	t.Helper()
	want := u.exported()
	for name, m := range mirrors {
		eventually(t, "the "+name+" mirror to equal its origin", func() bool { return m.exported() == want })
		const query = "!iAS-RANDOM-1,1"
		if got, want := m.whois(query), u.whois(query); got != want {
			t.Errorf("the %s mirror answers %q, and its origin %q", name, got, want)
		}
	}
}

func randomUpdate(random *rand.Rand, override string) string {
	var text strings.Builder
	for range 1 + random.IntN(30) {
		n := random.IntN(60)
		object := fmt.Sprintf("route: 192.0.2.%d/32\norigin: AS64496\n", n)
		if n%3 == 1 {
			object = fmt.Sprintf("as-set: AS-RANDOM-%d\nmembers: AS%d, AS-RANDOM-%d\n", n,
				64500+random.IntN(9), random.IntN(60))
		}
		fmt.Fprintf(&text, "%sdescr: Käse %d\nmnt-by: DEMO-MNT\nsource: EXAMPLE\n", object, random.Int())
		if random.IntN(4) == 0 {
			text.WriteString("delete: at random\n")
		}
		text.WriteString("\n")
	}
	return text.String() + "override: " + override + "\n"
}

func TestMirrorsEndEqualToTheirOrigin(t *testing.T) {
	t.Parallel()
	origin := newUpstreamServer(t)
	mirrors := origin.mirrors(t)
	origin.awaitEqual(t, mirrors)

	var (
		updates  sync.WaitGroup
		stop     atomic.Bool
		answered atomic.Int64
	)
	finish := func() {
		stop.Store(true)
		updates.Wait()
	}
	defer finish()
	updates.Go(func() {
		for random := rand.New(rand.NewPCG(1, 2)); !stop.Load(); time.Sleep(5 * time.Millisecond) {
			resp, err := http.PostForm("http://"+origin.web.address+"/syncupdates",
				url.Values{"DATA": {randomUpdate(random, origin.override)}})
			if err != nil {
				continue // the origin has been killed
			}
			if ack, _ := io.ReadAll(resp.Body); strings.Contains(string(ack), "SUCCEEDED") {
				answered.Add(1)
			}
			_ = resp.Body.Close()
		}
	})
	random := rand.New(rand.NewPCG(3, 4))
	victims := []string{"origin", "nrtm3", "nrtm4", "origin", "dump", "nrtm4", "ripe", "nrtm3"}
	logs := map[string]string{}
	for round := range 2 * len(victims) {
		before := answered.Load()
		eventually(t, "an update", func() bool { return answered.Load() > before })
		time.Sleep(time.Duration(random.IntN(80)) * time.Millisecond)
		if name := victims[round%len(victims)]; name != "origin" {
			m := mirrors[name]
			m.kill()
			logs[name] += m.log.String()
			m.start()
		} else {
			origin.crash()
			origin.up()
		}
	}
	finish()
	origin.crash() // an update whose answer was lost must not land after the comparison starts
	origin.up()
	origin.awaitEqual(t, mirrors)

	// A mirror that had lost its position would reload, and still end equal. So count the loads.
	followers := []string{"nrtm3", "ripe", "nrtm4"}
	for _, name := range followers {
		if log := logs[name] + mirrors[name].log.String(); strings.Count(log, "loaded the whole source") != 1 {
			t.Errorf("the %s mirror reloaded after a kill:\n%.4000s", name, log)
		}
	}

	origin.crash()
	failing := regexp.MustCompile(`"failures": [1-9]\d*,\s+"last_error": ".*127\.0\.0\.1`)
	for _, name := range followers {
		eventually(t, "the failure to show", func() bool {
			return failing.MatchString(mirrors[name].whois("!JEXAMPLE"))
		})
	}
	origin.run("import", "--source", "EXAMPLE", "--replace",
		writeFile(t, "new.db", "as-set: AS-RANDOM-1\nmembers: AS64511\nsource: EXAMPLE\n")).want(t, 0)
	origin.up()
	origin.awaitEqual(t, mirrors)
	for _, m := range mirrors {
		m.stop()
		m.run("check").want(t, 0)
	}
}

func TestContradictoryMirrorSettings(t *testing.T) {
	t.Parallel()
	const dump, nrtm4 = `dump = ["file:///srv/d"]`, `nrtm4 = "file:///srv/n"`
	for want, keys := range map[string][]string{
		"source.authoritative: a source that takes": {`authoritative = true`, dump},
		"source.max_shrink_percent: it must be":     {dump, `max_shrink_percent = 101`},
		"source.dump: plain ftp":                    {`dump = ["ftp://example.net/d"]`},
		"source.nrtm4: NRTMv4 needs https":          {`nrtm4 = "http://example.net/n"`, `allow_insecure = true`},
		"source.nrtm4: a source has one upstream":   {nrtm4, `nrtm4_key = "k"`, dump},
		"source.nrtm4: it needs nrtm4_key":          {nrtm4},
		"source.nrtm4_key: it needs nrtm4":          {`nrtm4_key = "k"`},
		"source.dump: with nrtm3 it needs":          {dump, `nrtm3 = "example.net:43"`},
		"source.dump_serial: it needs dump":         {`dump_serial = "file:///srv/s"`},
		"source.dump: plain http":                   {`dump = ["http://example.net/d"]`},
		`source.classes: "routes" is not a class`:   {dump, `classes = ["routes"]`},
	} {
		path := writeFile(t, configfile.Name, "[[source]]\nname = \"M\"\n"+strings.Join(keys, "\n"))
		_, err := configfile.Load(filepath.Dir(path))
		contains(t, fmt.Sprint(err), want)
	}
}

func TestPurge(t *testing.T) {
	t.Parallel()
	i := newInstance(t)
	const set = "as-set: AS-OLD\nmnt-by: M-MNT\nsource: EXAMPLE\nremarks: TO-BE-PURGED"
	i.run("import", "--source", "EXAMPLE",
		writeFile(t, "old.db", "mntner: M-MNT\nsource: EXAMPLE\n\n"+set+"\n")).want(t, 0)
	contains(t, i.start().post(set+" too\noverride: "+i.override+"\n"), "Modify SUCCEEDED")
	files := []string{filepath.Join(i.dir, "dumps", "example.db.gz"), filepath.Join(i.dir, "nrtmv4", "EXAMPLE")}
	for _, file := range files {
		eventually(t, file, func() bool {
			_, err := os.Stat(file)
			return err == nil
		})
	}
	serial := func() (n int) {
		_, after, _ := strings.Cut(i.run("export", "--source", "EXAMPLE", t.TempDir()).want(t, 0).stdout, "at serial ")
		must(fmt.Sscan(after, &n))(t)
		return n
	}
	before := serial()
	i.run("purge", "--source", "EXAMPLE").want(t, 1, "in use")
	i.stop()
	i.run("purge", "--source", "example").want(t, 1, "is configured")
	i.run("purge", "--source", "NEVER").want(t, 1, "never held")
	i.run("purge", "--source", "../x").want(t, 2)

	i.set("[[source]]", "name", `"NEW"`)
	i.run("purge", "--source", "example").want(t, 0, "Purged EXAMPLE")
	i.run("check").want(t, 0)
	for _, file := range files {
		if _, err := os.Stat(file); err == nil {
			t.Errorf("%s is left", file)
		}
	}
	if db := string(must(os.ReadFile(filepath.Join(i.dir, "routebook.db")))(t)); strings.Contains(db, "TO-BE-PURGED") {
		t.Error("the database still holds text of the source")
	}

	i.set("[[source]]", "name", `"EXAMPLE"`)
	if after, dump := serial(), i.exported(); after < before+2 || strings.Contains(dump, "source:") {
		t.Errorf("the serial went from %d to %d, and the source holds:\n%s", before, after, dump)
	}
}

// TestMovingFromIRRd takes the steps of docs/migrating.md, with a dump in the form that IRRd writes.
func TestMovingFromIRRd(t *testing.T) {
	t.Parallel()
	hash := regtest.Hash("kept-pw").Hash
	dump := writeFile(t, "example.db",
		"mntner:         KEPT-MNT\nauth:           BCRYPT-PW "+hash+"\nauth:           IRRD-INTERNAL-AUTH\n"+
			"mnt-by:         KEPT-MNT\nsource:         EXAMPLE\nlast-modified:  2024-05-01T10:00:00Z\n\n# EOF\n")
	i := newInstance(t)
	i.set("[[source]]", "hierarchy", `"if-present"`)
	i.run("import", "--source", "EXAMPLE", "--serial", "41000", dump).want(t, 0, "skipped 0",
		"serial is 41000", "unknown scheme")
	i.run("check").want(t, 0)
	i.start()

	// This mirror had caught up with IRRd, and goes on without a dump.
	m := newInstance(t)
	m.set("[[source]]", "name", `"LOCAL"`)
	m.addSource(`name = "EXAMPLE"`, `poll = "20ms"`, fmt.Sprintf("nrtm3 = %q", i.address("whois")))
	m.run("import", "--source", "EXAMPLE", "--serial", "41000", dump).want(t, 0)
	m.start()

	contains(t, i.whois("-g EXAMPLE:3:41001-LAST"), "no newer updates")
	contains(t, i.post("route: 192.0.2.0/24\norigin: AS64496\nmnt-by: KEPT-MNT\nsource: EXAMPLE\npassword: kept-pw\n"),
		"Create SUCCEEDED")
	eventually(t, "the change to be mirrored", func() bool {
		return strings.Contains(m.whois("!JEXAMPLE"), `"serial_newest_mirror": 41001`)
	})
	contains(t, m.whois("!gAS64496"), "192.0.2.0/24")
	if out := m.whois("KEPT-MNT") + m.exported() + m.log.String(); strings.Contains(out, hash) {
		t.Errorf("the mirror gave a hash away:\n%s", out)
	}
	m.run("check").want(t, 0)
}
