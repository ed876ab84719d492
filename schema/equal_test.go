package schema_test

import (
	"testing"

	"routebook/schema"
)

func TestEqual(t *testing.T) {
	const route = "route: 192.0.2.0/24\n"
	for _, c := range []struct {
		a, b string
		want bool
	}{
		{"route6: 2001:0DB8:0::/32\norigin: as01", "route6: 2001:db8::/32\norigin: AS1", true},
		{"inetnum: 192.0.2.0/24", "inetnum: 192.0.2.0 - 192.0.2.255", true},
		{"inet-rtr: R.example.net.", "inet-rtr: r.example.net", true},
		{"route: not a prefix", "route: NOT  a prefix", true},
		{"route: not a prefix", "route: nor this", false},
		{route + "mnt-by: a-mnt,b-mnt\nsource: test", route + "mnt-by: A-MNT ,\n+\tB-MNT\nsource: TEST", true},
		{route + "descr: one  two # a  b", route + "descr: one # a\n two # b", true},
		{route + "created: 1\nchanged: x\nrpki-ov-state: valid", route + "last-modified: 2", true},
		{"key-cert: PGPKEY-0123ABCD\nmethod: PGP\nowner: A\nfingerpr: 01", "key-cert: pgpkey-0123abcd", true},
		{"mntner: M\nauth: md5-pw  " + goodMD5, "mntner: M\nauth: MD5-PW " + goodMD5, true},
		{"mntner: M\nauth: pgpkey-0123abcd", "mntner: M\nauth: PGPKEY-0123ABCD", true},

		{route, "route: 192.0.2.0/25", false},
		{route, "route6: 192.0.2.0/24", false},
		{route + "origin: AS1", route + "origin: AS2", false},
		{route + "descr: a\nremarks: b", route + "remarks: b\ndescr: a", false},
		{route + "remarks:", route, false},
		{route + "descr: Example", route + "descr: example", false},
		{route + "origin: AS1 # one", route + "origin: AS1", false},
		{route + "origin: AS1 # one", route + "origin: AS1 # One", false},
		{route + "mnt-by: A B", route + "mnt-by: AB", false},
		{"person: Ann Example\nnic-hdl: A", "person: ann example\nnic-hdl: A", false},
		{
			"inetnum: 192.0.2.0/24\ngeofeed: https://example.net/A",
			"inetnum: 192.0.2.0/24\ngeofeed: https://example.net/a",
			false,
		},
		{"key-cert: K\ncertif: aB", "key-cert: K\ncertif: Ab", false},
		{"mntner: M\nauth: MD5-PW $1$a$b", "mntner: M\nauth: MD5-PW $1$a$B", false},
		{"mntner: M\nauth: MD5-PW " + goodMD5, "mntner: M\nauth: MD5-PW DummyValue", false},
		{"mntner: M\nauth: PGPKEY-0123ABCD", "mntner: M\nauth: PGPKEY-0123ABCE", false},
	} {
		a, b := objectOf(t, c.a), objectOf(t, c.b)
		if schema.Equal(a, b) != c.want || schema.Equal(b, a) != c.want {
			t.Errorf("Equal(%q, %q) should be %v", c.a, c.b, c.want)
		}
	}
}
