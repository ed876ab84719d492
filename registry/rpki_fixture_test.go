package registry_test

import (
	"fmt"
	"net/netip"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"routebook/registry"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
	"routebook/testdata/regtest"
)

// rpkiFixture has a ROA file that it rewrites, and the maintainers A-MNT, with mnt-nfy, and B-MNT.
type rpkiFixture struct {
	*regtest.Fixture
	t        testing.TB
	file     string
	serials  map[value.Source]store.Serial // read so far
	lastMail store.MailID
}

// newRPKIFixture starts with no ROA file if it is given no ROAs.
func newRPKIFixture(t testing.TB, roas ...string) *rpkiFixture {
	f := &rpkiFixture{t: t, file: filepath.Join(t.TempDir(), "roas.json"), serials: map[value.Source]store.Serial{}}
	if len(roas) > 0 {
		f.write(f.file, roaJSON(roas...))
	}
	f.Fixture = regtest.New(t, func(c *registry.Config) {
		c.RPKI.ROAs = &url.URL{Scheme: "file", Path: f.file}
		c.Sources[0].Hierarchy = "if-present"
	})
	f.Put(regtest.Mntner("A-MNT", "mnt-nfy: nfy@a-mnt.example") + regtest.Mntner("B-MNT"))
	f.catchUp()
	return f
}

// roaJSON takes ROAs such as "192.0.2.0/24 24 AS1".
func roaJSON(roas ...string) string {
	var items []string
	for _, roa := range roas {
		w := strings.Fields(roa)
		items = append(items, fmt.Sprintf(`{"prefix":%q,"maxLength":%s,"asn":%q,"ta":"test"}`, w[0], w[1], w[2]))
	}
	return `{"roas":[` + strings.Join(items, ",") + `]}`
}

// rpkiRoute returns a route of AS1, maintained by A-MNT.
func rpkiRoute(source value.Source, prefix string, extra ...string) string {
	extraLines := strings.Join(append(extra, ""), "\n")
	return fmt.Sprintf("%s: %s\norigin: AS1\nmnt-by: A-MNT\n%ssource: %s\n\n",
		rpkiID(prefix).Class, prefix, extraLines, source)
}

func rpkiID(prefix string) schema.ID { return schema.RouteID(netip.MustParsePrefix(prefix), 1) }

func (f *rpkiFixture) must(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

func (f *rpkiFixture) write(path, text string) {
	f.t.Helper()
	f.must(os.WriteFile(path+".new", []byte(text), 0o600))
	f.must(os.Rename(path+".new", path))
}

func (f *rpkiFixture) publish(roas ...string) {
	f.t.Helper()
	f.write(f.file, roaJSON(roas...))
	f.must(f.RefreshROAs(f.t.Context()))
}

// send submits a text with A-MNT's password, and looks for the texts in the acknowledgement, however it is wrapped.
func (f *rpkiFixture) send(text string, keywords []registry.Keyword, want ...string) {
	f.t.Helper()
	f.says(f.Send(regtest.Local, text+"password: "+regtest.Password("A-MNT")+"\n", keywords...).String(), want...)
}

func (f *rpkiFixture) says(got string, want ...string) {
	f.t.Helper()
	for _, w := range want {
		if !strings.Contains(strings.Join(strings.Fields(got), " "), w) {
			f.t.Errorf("missing %q in:\n%.3000s", w, got)
		}
	}
}

func (f *rpkiFixture) mirror(text string) error {
	change, err := registry.ReadMirrored("OTHER", text)
	if err != nil {
		return err
	}
	_, err = f.ApplyMirrored(f.t.Context(), "OTHER", []registry.Mirrored{change}, store.Position{})
	return err
}

// routes returns the prefixes of a source's routes, after checking that the store, its counts and the set index agree.
func (f *rpkiFixture) routes(source value.Source) (visible, hidden []string) {
	f.t.Helper()
	f.must(f.Read(f.t.Context(), func(v *store.View) error {
		for o, err := range v.Objects(source, schema.ID{}) {
			f.must(err)
			prefix, _, isRoute := o.Route()
			if !isRoute {
				continue
			}
			if o.Hidden() {
				hidden = append(hidden, prefix.String())
			} else {
				visible = append(visible, prefix.String())
			}
		}
		s, err := v.Source(source)
		if s.Hidden != int64(len(hidden)) {
			f.t.Errorf("%s counts %d hidden routes, and has %d", source, s.Hidden, len(hidden))
		}
		return err
	}))
	var indexed []string
	for _, p := range f.Sets().Routes(1, value.AnyFamily, []value.Source{source}) {
		indexed = append(indexed, p.String())
	}
	slices.Sort(indexed)
	slices.Sort(visible)
	if !slices.Equal(indexed, visible) {
		f.t.Errorf("%s: the index has %.20v, the store %.20v", source, indexed, visible)
	}
	return visible, hidden
}

func (f *rpkiFixture) wantHidden(source value.Source, want ...string) {
	f.t.Helper()
	if _, got := f.routes(source); !slices.Equal(got, want) {
		f.t.Errorf("%s hides %v, want %v", source, got, want)
	}
}

// journal returns the entries since the last call, such as "DEL 192.0.2.0/24AS1".
func (f *rpkiFixture) journal(source value.Source) (entries []string) {
	f.t.Helper()
	f.must(f.Read(f.t.Context(), func(v *store.View) error {
		for e, err := range v.Journal(source, f.serials[source]+1, 1<<62) {
			f.must(err)
			verb := "ADD "
			if e.Deleted {
				verb = "DEL "
			}
			entries = append(entries, verb+string(e.Key))
			f.serials[source] = e.Serial
		}
		return nil
	}))
	return entries
}

func (f *rpkiFixture) wantJournal(source value.Source, want ...string) {
	f.t.Helper()
	if got := f.journal(source); !slices.Equal(got, want) {
		f.t.Errorf("%s journaled %v, want %v", source, got, want)
	}
}

// letters returns the subject and body of the mail since the last call, by recipient. Nobody may get two.
func (f *rpkiFixture) letters() map[string]string {
	f.t.Helper()
	texts := map[string]string{}
	for _, l := range f.newMail() {
		if texts[strings.ToLower(l.To)] != "" {
			f.t.Errorf("a second letter to %s", l.To)
		}
		texts[strings.ToLower(l.To)] = l.Subject + "\n" + l.Body
	}
	return texts
}

func (f *rpkiFixture) newMail() (letters []store.Outgoing) {
	f.must(f.Read(f.t.Context(), func(v *store.View) (err error) {
		letters, err = v.DueLetters(f.Now(), 1<<20, 1<<30)
		return err
	}))
	letters = slices.DeleteFunc(letters, func(l store.Outgoing) bool { return l.ID <= f.lastMail })
	for _, l := range letters {
		f.lastMail = max(f.lastMail, l.ID)
	}
	return letters
}

// catchUp passes over the journal and the mail so far.
func (f *rpkiFixture) catchUp() {
	f.journal("TEST")
	f.journal("OTHER")
	f.newMail()
}
