package schema_test

import (
	"strings"
	"testing"

	"routebook/schema"
)

var syntaxCases = []checkCase{
	// Keys.
	{schema.Route, "route: 192.0.2.1/24", "error 1 route: Syntax error in 192.0.2.1/24~host bits"},
	{schema.Route6, "route6: 2001:db8::1/32", "error 1 route6: Syntax error in 2001:db8::1/32~host bits"},
	{schema.Route, "route: 2001:db8::/32", "error~only IPv4"},
	{schema.Route6, "route6: 192.0.2.0/24", "error~only IPv6"},
	{schema.Route, "route: 192.0.002.0/24", "error~not a prefix"},
	{schema.Route, "route:", "error 1 route: Syntax error in route:~empty"},
	{schema.Route, "origin: AS0123", "error 2 origin: Syntax error in AS0123~leading zero"},
	{schema.Route, "origin: AS4294967296", "error~highest"},
	{schema.AutNum, "aut-num: AS1.5", "error~not an AS number"},
	{schema.ASBlock, "as-block: AS1 - AS09", "error~leading zero"},
	{schema.ASBlock, "as-block: AS9 - AS1", "error~ends before it starts"},
	{schema.Inetnum, "inetnum: 2001:db8::/32", "error~only IPv4"},
	{schema.Inet6num, "inet6num: 2001:db8:: - 2001:db8::2", "error~not one prefix"},
	{schema.ASSet, "as-set: RS-X", "error~an as-set, which starts with AS-"},
	{schema.RouteSet, "route-set: AS1:AS-X:RS-Y", "error~mixes"},
	{schema.KeyCert, "key-cert: X509-1", "error~eight hex digits"},
	{schema.Mntner, "mntner: A MNT", "error~not a name"},
	{schema.InetRtr, "inet-rtr: a..b", "error~not a DNS name"},
	{schema.Person, "person:", "error~empty"},

	// Lists and references.
	{schema.Route, "mnt-by: A-MNT,B-MNT,\n+ C-MNT, # last", ""},
	{schema.Route, "mnt-by: A-MNT B-MNT", "error~Syntax error in A-MNT B-MNT~use commas"},
	{schema.Route, "mnt-by: A-MNT,\n+\n B!", "error 5 mnt-by: Syntax error in B!"},
	{schema.Route, "mnt-lower:", "error~empty"},
	{schema.Route, "mnt-by: ,", "error~expected the name of a maintainer"},
	{schema.Route, "member-of: RS-A, AS1:RS-B", ""},
	{schema.Route, "member-of: AS-A", "error~a route-set"},
	{schema.AutNum, "member-of: RS-A", "error~an as-set"},
	{schema.InetRtr, "member-of: RTRS-A", ""},
	{schema.Route, "admin-c: AUTO-1\ntech-c: Ann O'Example (NOC)", ""},
	{schema.Route, "admin-c: A1-TEST, B1-TEST", "warning~one handle"},
	{schema.Route, "admin-c:", "error~empty"},
	{schema.Route, "admin-c: " + strings.Repeat("A", 513), "error~longer than"},

	// Addresses within the object.
	{schema.Route, "holes: 192.0.2.0/25, 192.0.2.192/26\npingable: 192.0.2.1", ""},
	{schema.Route, "holes: 192.0.2.0/23", "error 3 holes: 192.0.2.0/23 is outside the range of this object"},
	{schema.Route, "holes: 192.0.2.1/25", "error~host bits"},
	{schema.Route6, "holes: 192.0.2.0/25", "error~only IPv6"},
	{schema.Route6, "pingable: 2001:db9::1", "error~2001:db9::1 is outside the range of this object"},
	{schema.Route, "pingable: host", "error~not an IP address"},
	{
		schema.Route,
		"mnt-routes: B-MNT, C-MNT {192.0.2.0/24^+, 192.0.2.0/25^26-27}\nmnt-routes: D-MNT any\nmnt-routes: D-MNT", "",
	},
	{schema.AutNum, "mnt-routes: B-MNT {2001:db8::/32^+, 192.0.2.0/24^-}", ""},
	{schema.Inetnum, "mnt-routes: B-MNT {192.0.2.128/26}", ""},
	{
		schema.Inetnum, "mnt-routes: B-MNT {192.0.2.128/25^+}\nmnt-routes: C-MNT ANY",
		"error~192.0.2.128/25^+ is outside the range of this object",
	},
	{schema.Route, "mnt-routes: B-MNT {192.0.2.0/23}", ""},
	{schema.Inetnum, "mnt-routes: B-MNT {192.0.2.0/24}", ""},
	{schema.Route, "mnt-routes: B-MNT {::/0}", "error~only IPv4"},
	{schema.Inet6num, "mnt-routes: B-MNT {0.0.0.0/0}", "error~only IPv6"},
	{schema.Route, "mnt-routes: B-MNT {198.51.100.0/24}", "error~outside the range"},
	{schema.Inet6num, "mnt-routes: B-MNT {192.0.2.0/24}", "error~only IPv6"},
	{schema.Route, "mnt-routes: B-MNT {192.0.2.0/24^16}", "error~lengths outside"},
	{schema.Route, "mnt-routes: B-MNT {192.0.2.0/24^27-25}", "error~backwards"},
	{schema.Route, "mnt-routes: B-MNT {ANY, 192.0.2.0/24}", "error~Syntax error"},
	{schema.Route, "mnt-routes: B-MNT {}", "warning~admits no route"},
	{
		schema.Route, "mnt-routes: b-mnt ANY\nmnt-routes: C-MNT, B-MNT {192.0.2.0/24}",
		"error 3 mnt-routes: Syntax error in b-mnt ANY (ANY can only occur as a single value)\n" +
			"error 4 mnt-routes~(ANY can only occur as a single value)",
	},

	// auth.
	{
		schema.Mntner,
		"auth: md5-pw " + goodMD5 + "\nauth: BCRYPT-PW $2y$12$" + bcryptBody + " # Ann\nauth: pgpkey-0123abcd", "",
	},
	{schema.Mntner, "auth: MD5-PW DummyValue  # Filtered for security\nauth: BCRYPT-PW # Filtered", ""},
	{schema.Mntner, "auth: BCRYPT-PW $2b$13$" + bcryptBody, "error 3 auth: Syntax error in BCRYPT-PW |~cost is 13"},
	{schema.Mntner, "auth: BCRYPT-PW $2b$03$" + bcryptBody, "error~cost is 3"},
	{schema.Mntner, "auth: BCRYPT-PW $2b$10$" + bcryptBody[1:], "error~60 characters"},
	{schema.Mntner, "auth: BCRYPT-PW " + goodMD5, "error~bcrypt hash"},
	{schema.Mntner, "auth: MD5-PW " + goodMD5 + " x", "error~md5-crypt"},
	{schema.Mntner, "auth: NONE", "error~Syntax error in NONE~anyone"},
	{schema.Mntner, "auth: MAIL-FROM .*@example.net", "error~Syntax error in MAIL-FROM |~forge"},
	{schema.Mntner, "auth: CRYPT-PW DummyValue", "error~cracked"},
	{schema.Mntner, "auth: SSO ann@example.net", "error~no user accounts"},
	{schema.Mntner, "auth: X509-1", "error~supports"},
	{schema.Mntner, "auth: PGPKEY", "error~eight hex digits"},
	{schema.Mntner, "auth:", "error~supports"},

	// Contact details.
	{schema.Route, "notify: o'hara+irr@mail.example.net # desk", ""},
	{schema.Route, "notify: a@example.net, b@example.net", "error~not one e-mail address"},
	{schema.Route, "notify: a@example.net\n Bcc: b@example.net", "error~not one e-mail address"},
	{schema.Route, "notify: a@example.net\rBcc:b@example.net", `error~a@example.net\rBcc`},
	{schema.Route, `notify: X <"a b"@example.net>`, "error"},
	{schema.Route, "notify: jörg@example.net", "error~before the @"},
	{schema.Route, "notify: a..b@example.net", "error~before the @"},
	{schema.Route, "notify: root@localhost", "error~domain name"},
	{schema.Route, "notify: " + strings.Repeat("a", 250) + "@example.net", "error~longer than 254"},
	{schema.Route, "changed: a@example.net\nchanged: a@example.net 19991231", ""},
	{schema.Route, "changed: a@example.net 20230229", "error~not a date"},
	{schema.Route, "changed: 20230101", "error~e-mail address"},
	{schema.Person, "phone: +31 20 555-0100 ext. 12\nfax-no: +1 (202) 555.0100", ""},
	{schema.Person, "phone: (202) 555-0100", "warning~no country code"},
	{schema.Person, "phone: call me", "error~not a telephone number"},
	{
		schema.Inetnum,
		"country: eu\ncountry: GB\nlanguage: nl\ngeoloc: 52.37 -4.89\ngeofeed: https://example.net/f.csv\n" +
			"assignment-size: 28\norg: ORG-X1-RIPE",
		"",
	},
	{
		schema.Inetnum, "country: UK\ncountry: NLD\ncountry: 528\ncountry: ZZ",
		"error~UK\nerror~NLD\nerror~528\nerror~ZZ",
	},
	{
		schema.Inetnum, "netname: A B\nlanguage: xx\ngeoloc: NaN 0\ngeofeed: javascript:x\nassignment-size: 33",
		"error~one word\nerror~ISO 639\nerror~latitude\nerror~https\nerror~0 to 32",
	},

	// Policy: each attribute has its grammar and family, and an error has its line.
	{
		schema.AutNum,
		"import: from AS1 # peer\n+ accept {192.0.2.0/24}\nexport: to AS1 announce ANY\ndefault: to AS1", "",
	},
	{
		schema.AutNum,
		"mp-import: afi ipv6 from AS1 accept {2001:db8::/32}\nmp-export: afi ipv6 to AS1 announce ANY\n" +
			"mp-default: afi ipv6 to AS1",
		"",
	},
	{schema.AutNum, "import-via: AS2 from AS1 accept ANY\nexport-via: AS2 to AS1 announce ANY", ""},
	{
		schema.AutNum, "import: from AS1 # {\n+\n accept {2001:db8::/32}",
		`error 7 import: Syntax error in from AS1 accept {2001:db8::/32}~at "2001:db8::/32}"`,
	},
	{schema.AutNum, "export: to AS1", "error 5 export~at the end of the value"},
	{schema.AutNum, "mp-import: afi ipv6.unicast from AS1\n accept {192.0.2.0/24}", "warning 6 mp-import"},
	{
		schema.Route,
		"inject: at 192.0.2.1\ncomponents: {192.0.2.0/24^+}\naggr-bndry: AS1\naggr-mtd: inbound\n" +
			"export-comps: {192.0.2.0/25}",
		"",
	},
	{
		schema.Route6, "inject: at 192.0.2.1\ncomponents: {192.0.2.0/24^+}\nexport-comps: {192.0.2.0/25}",
		"error 3\nerror 4\nerror 5",
	},
	{
		schema.InetRtr,
		"ifaddr: 192.0.2.1 masklen 24\ninterface: 2001:db8::1 masklen 64\npeer: BGP4 192.0.2.2 asno(AS1)\n" +
			"mp-peer: MPBGP 2001:db8::2 asno(AS1)",
		"",
	},
	{schema.InetRtr, "ifaddr: 2001:db8::1 masklen 64\npeer: BGP4 2001:db8::2 asno(AS1)", "error 3\nerror 4"},
	{schema.RtrSet, "members: rtr.example.net, RTRS-A, 192.0.2.1\nmp-members: 2001:db8::1", ""},
	{schema.RtrSet, "members: 2001:db8::1", "error 2"},
	{schema.FilterSet, "filter: {2001:db8::/32}", "error 2"},
	{schema.PeeringSet, "peering: AS1 2001:db8::1", "error 2"},
}

func TestCheckSyntax(t *testing.T) { runCheckCases(t, syntaxCases) }

func TestCheckLimitsAuthLines(t *testing.T) {
	const line = "auth: PGPKEY-0123ABCD"
	_, problems := schema.Check(smallestWith(t, schema.Mntner, strings.Repeat(line+"\n", 63)+line))
	wantProblems(t, problems)
	_, problems = schema.Check(smallestWith(t, schema.Mntner, strings.Repeat(line+"\n", 64)+line))
	wantProblems(t, problems, "error 1 : Too many~65~64")
}

// ISO 3166-1 assigns 249 codes. A newer x/text that changes the count needs a look.
func TestCheckKnowsEveryCountry(t *testing.T) {
	var taken []string
	for i := range rune(26 * 26) {
		code := string([]rune{'A' + i/26, 'A' + i%26})
		if _, problems := schema.Check(smallestWith(t, schema.Inetnum, "country: "+code)); len(problems) == 0 {
			taken = append(taken, code)
		}
	}
	const isoCodes = 249
	if len(taken) != isoCodes+1 { // and EU
		t.Errorf("%d codes are taken: %v", len(taken), taken)
	}
}
