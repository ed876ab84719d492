package nrtm

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"routebook/schema"
	"routebook/testdata/nrtm4test"
)

func TestFilterReplacesContactValues(t *testing.T) {
	f := filter{source: "TEST", hidePersonal: true}
	got, _ := f.apply(schema.Mntner, `mntner:         A-MNT
descr:          kept
                over two lines
admin-c:        JD1-TEST # Jane
upd-to:         jane@example.net,
+
	joe@example.net
admin-c:        JD2-TEST
source:         TEST
changed:        jane@example.net 20260101
`)
	equal(t, "the text", got, `mntner:         A-MNT
descr:          kept
                over two lines
admin-c:        DUMY-TEST  # Filtered for privacy
upd-to:         unread@example.invalid  # Filtered for privacy
source:         TEST
changed:        unread@example.invalid  # Filtered for privacy
`)
}

// replay applies a version 1 or 3 answer, and counts its operations.
func replay(t *testing.T, answer string) (objects nrtm4test.Objects, operations int) {
	objects = nrtm4test.Objects{}
	for p := strings.Split(answer, "\n\n")[1:]; !strings.HasPrefix(p[0], "%END"); p = p[2:] {
		operations++
		if strings.HasPrefix(p[0], "DEL") {
			delete(objects, must(nrtm4test.KeyOf(p[1]+"\n"))(t))
		} else {
			must(0, objects.Add(p[1]+"\n"))(t)
		}
	}
	return objects, operations
}

func TestPersonalDataInEveryFormat(t *testing.T) {
	const (
		contact = "address: 1 Jane Street\nphone: +1 555 0199\ne-mail: jane@example.net\n"
		person  = "person: Jane Doe\n" + contact + "nic-hdl: JANE1-TEST\nmnt-by: A-MNT\nsource: TEST\n\n"
		role    = "role: Jane Team\n" + contact + "nic-hdl: JANE2-TEST\nmnt-by: A-MNT\nsource: TEST\n\n"
	)
	s := newSite(t, SourceConfig{NRTM4: true, Dump: true})
	s.Put(mntner + person)
	s.tick()
	c := s.client()
	s.agrees(c)

	s.cfg.Sources["TEST"] = SourceConfig{NRTM4: true, Dump: true, HidePersonalData: true}
	s.restart()
	equal(t, "old files", len(must(os.ReadDir(s.pub().dir))(t))+len(must(os.ReadDir(s.cfg.DumpDir))(t)), 0)
	s.tick()
	s.Put(role)
	s.tick()
	s.ok(c.Sync())
	equal(t, "loads and the listing, with nothing to tell", fmt.Sprint(c.Loads, " ", listing(c)), "2 2 []")
	contacts := []string{"admin-c: JANE1-TEST", "notify: jane@example.net"}
	s.Put(set(1, contacts...) + set(2, contacts...))
	s.Put(deletion(set(2, contacts...)) + deletion(role))
	s.tick()
	s.restart()
	s.ok(c.Sync())
	equal(t, "objects", len(c.Objects), 2)
	for _, text := range c.Objects {
		object := must(schema.Parse(strings.Replace(text, "BCRYPT-PW DummyValue", "PGPKEY-0123ABCD", 1)))(t)
		if _, problems := schema.Check(object); schema.HasError(problems) {
			t.Errorf("%v in\n%s", problems, text)
		}
	}

	dir := t.TempDir()
	must(s.p.Export(t.Context(), "TEST", dir))(t)
	dump, _ := s.dump(dir)
	sameObjects(t, "the dump", dump, c.Objects)
	all := fmt.Sprint(dump)
	for version, want := range map[string]int{"1": 7, "3": 4} {
		answer := s.answer("TEST:" + version + ":1-LAST")
		objects, operations := replay(t, answer)
		sameObjects(t, "version "+version, objects, c.Objects)
		equal(t, "operations in version "+version, operations, want)
		all += answer
	}
	all = strings.ToLower(all)
	if strings.Contains(all, "jane") || strings.Contains(all, "upd@") {
		t.Errorf("personal data in:\n%s", all)
	}
	equal(t, "a range of nothing", s.answer("TEST:3:2-3"), "%START Version: 3 TEST 2-3\n\n%END TEST\n\n\n")

	s.cfg.Sources["TEST"] = SourceConfig{NRTM4: true, Dump: true}
	s.restart()
	s.tick()
	s.agrees(c)
	dump, _ = s.dump(s.cfg.DumpDir)
	sameObjects(t, "the dump, unfiltered again", dump, s.stored())
}
