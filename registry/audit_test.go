package registry_test

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"routebook/registry"
	"routebook/testdata/regtest"
)

func auditIDs(t *testing.T, f *regtest.Fixture, q registry.AuditQuery) (ids []int64) {
	t.Helper()
	for r, err := range f.Audit(t.Context(), q) {
		if err != nil {
			t.Fatal(err)
		}
		ids = append(ids, r.ID)
	}
	return ids
}

func TestAuditSearch(t *testing.T) {
	f := regtest.New(t)
	f.Put(regtest.Mntner("A-MNT") + regtest.Mntner("AA-MNT"))
	send := func(from registry.Sender, text, mntner string) {
		f.Clock.Advance(time.Hour)
		const format = "%s\nmnt-by: %s\nsource: TEST\npassword: %s\n"
		f.Send(from, fmt.Sprintf(format, text, mntner, regtest.Password(mntner)))
	}
	httpFrom := func(address string) registry.Sender {
		return registry.Sender{Channel: registry.ByHTTP, Addr: netip.MustParseAddr(address)}
	}
	mailFrom := func(from string) registry.Sender {
		return registry.Sender{Channel: registry.ByMail, Mail: registry.Mail{From: from}}
	}

	// Put made record 1. These are records 2 to 5, an hour apart.
	send(httpFrom("192.0.2.1"), "as-set: AS-X", "A-MNT")
	send(httpFrom("192.0.2.10"), "as-set: AS-XY", "AA-MNT")
	send(mailFrom("Ann <ann@example.net>"), "route6: 2001:db8::/32\norigin: AS1", "A-MNT")
	send(mailFrom("192.0.2.1"), "as-set: AS-X", "NO-MNT")

	for _, c := range []struct {
		query registry.AuditQuery
		want  []int64
	}{
		{registry.AuditQuery{}, []int64{5, 4, 3, 2, 1}},
		{registry.AuditQuery{ID: 3}, []int64{3}},
		{registry.AuditQuery{ID: 6}, nil},
		{
			registry.AuditQuery{Since: regtest.Start.Add(time.Hour), Until: regtest.Start.Add(3 * time.Hour)},
			[]int64{3, 2},
		},
		{registry.AuditQuery{Channel: registry.ByMail}, []int64{5, 4}},
		{registry.AuditQuery{Outcome: registry.OutcomeSuccess}, []int64{3, 2, 1}},
		{registry.AuditQuery{Client: "192.0.2.1"}, []int64{2}},
		{registry.AuditQuery{Client: "192.0.2.0/24"}, []int64{3, 2}},
		{registry.AuditQuery{Client: "@EXAMPLE.net"}, []int64{4}},
		{registry.AuditQuery{Credential: "a-mnt"}, []int64{4, 2}},
		{registry.AuditQuery{Credential: "override"}, []int64{1}},
		{registry.AuditQuery{Key: "as-x"}, []int64{5, 2}},
		{registry.AuditQuery{Key: "as-x", Outcome: registry.OutcomeFailed}, []int64{5}},
		{registry.AuditQuery{Key: "2001:0DB8::/32"}, []int64{4}},
		{registry.AuditQuery{Key: "2001:0DB8::/32as1"}, []int64{4}},
		{registry.AuditQuery{Key: "%"}, nil},
	} {
		if got := auditIDs(t, f, c.query); !slices.Equal(got, c.want) {
			t.Errorf("%+v finds %v, want %v", c.query, got, c.want)
		}
	}
}

func TestAuditSearchCrossesPages(t *testing.T) {
	f := regtest.New(t)
	for range 4 { // each record is over half a page
		f.Send(regtest.Local, strings.Repeat("as-set: "+strings.Repeat("?", 280)+"\nsource: TEST\n\n", 2000))
	}
	if got := auditIDs(t, f, registry.AuditQuery{}); !slices.Equal(got, []int64{4, 3, 2, 1}) {
		t.Errorf("found %v", got)
	}
}

func TestAuditRetentionNeverFreesAReference(t *testing.T) {
	f := regtest.New(t, func(c *registry.Config) { c.AuditRetention = 150 * time.Minute })
	tidyAfter := func(d time.Duration, want ...int64) {
		f.Clock.Advance(d)
		if err := f.Tidy(t.Context()); err != nil {
			t.Fatal(err)
		}
		if got := auditIDs(t, f, registry.AuditQuery{}); !slices.Equal(got, want) {
			t.Errorf("kept %v, want %v", got, want)
		}
	}
	for _, want := range [][]int64{{1}, {2, 1}, {3, 2}} {
		f.Send(regtest.Local, "hello")
		tidyAfter(time.Hour, want...)
	}
	tidyAfter(24*time.Hour, 3)
	f.Send(regtest.Local, "hello")
	tidyAfter(0, 4)
}
