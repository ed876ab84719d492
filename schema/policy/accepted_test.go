package policy_test

// accepted holds texts that give neither an error nor a warning.
var accepted = []struct {
	attribute attribute
	texts     []string
}{
	{imports, []string{
		"",
		"from AS1 accept ANY",
		"from AS1 accept ANY;",
		"from AS1 action pref=1; from AS2 from prng-x action pref=2; accept AS3",
		"protocol STATIC into BGP4 from AS1 accept rs-static",
		"protocol IS-IS from AS1 accept ANY",
		"into RIPng from AS1 accept ANY",
		"{ from AS1 accept AS1; from AS2 accept AS2; }",
		"from AS1 accept as-x; except from AS2 accept AS2;",
		"{from AS-ANY accept ANY;} refine {from AS1 accept AS1;} except {from AS2 accept {};}",
		"from AS1 accept as-x; except { from AS2 accept AS2; refine { from AS3 accept AS3; } }",
		"from AS1 action ; accept ANY",
		"from AS1 action pref = 0; med = 65535;; dpa = 0x10; cost = +5; pref = 090; med = igp_cost; accept ANY",
		"from AS1 action aspath.prepend(AS1, AS1); aspath . prepend (PeerAS); accept ANY",
		"from AS1 action community = {}; community={1, 65535:65535}; community.={no_export}; " +
			"community .= {0:1}; accept ANY",
		"from AS1 action community.append(internet, 1.2.3.4); community.delete(4294967295, no_advertise); accept ANY",
		"from AS1 action next-hop = self; next-hop=192.0.2.1; accept ANY",
	}},
	{exports, []string{
		"to AS1 announce NOT ANY",
		"to AS1 action med=5; to AS2 announce AS3 AS4",
		"{to AS1 announce AS1;} refine to AS2 announce ANY;",
	}},
	{mpImport, []string{
		"from AS1 accept {2001:db8::/32, 192.0.2.0/24}",
		"protocol MPBGP into OSPF afi ipv6.unicast from AS1 accept ANY",
		"afi ipv4.unicast,ipv6.multicast, any.unicast, any.multicast, any, ipv4, ipv6 from AS1 accept ANY",
		"afi ipv6 from AS1 2001:db8::1 at ::1 action next-hop = 2001:db8::2; accept ANY",
		"afi any from AS1 accept as-x; except afi ipv4 {from AS2 accept AS2;} " +
			"refine afi ipv6 {from AS3 accept {2001:db8::/32};}",
		"afi ipv6 from AS1 accept not {10.0.0.0/8^+}",
		"afi ipv6 from AS1 accept not {::/0}",
		"afi ipv6 from AS1 accept not {::/0^+}^1-128",
		"afi ipv6 from AS1 accept {10.0.0.0/8} or AS1",
		"afi ipv6, ipv4 from AS1 accept {10.0.0.0/8}",
	}},
	{mpExport, []string{"afi ipv6 to AS1 announce {2001:DB8::/32^48}"}},
	{defaults, []string{
		"to AS1", "to AS1 192.0.2.1 at 192.0.2.2 action pref=1;", "to AS1 action pref=1; networks {10.0.0.0/8}",
	}},
	{mpDefault, []string{"afi ipv6.unicast to AS1 networks {::/0}", "to prng-x"}},
	{importVia, []string{
		"AS1 from AS-ANY accept ANY",
		"protocol BGP4 afi ipv6 AS1 2001:db8::1 at rtrs-x from AS2 action pref=1; AS3 from AS4 accept ANY",
		"AS1 from AS2 (AS3 or AS4) from AS5 (192.0.2.1) AS1:as-x from AS6 AS1:prng-x from AS7 accept ANY",
		"{AS1 from AS2 accept AS2; prng-x from AS3 accept AS3;} refine afi ipv4 AS1 from AS4 accept ANY;",
	}},
	{exportVia, []string{"afi any AS1 to AS-ANY except AS2 action med=0; announce as-x"}},
	{filter, []string{
		"ANY", "PeerAS", "AS0", "AS4294967295", "AS007", "AS-ANY", "RS-ANY", "fltr-x", "AS1:fltr-x:fltr-y_1",
		"AS1^- as-x^+ rs-x^24 PeerAS^8-24 AS1 ^+",
		"AS1:RS-X:PeerAS PeerAS:AS-X",
		"{}", "{ 0.0.0.0/0 }", "{010.000.0.0/8}",
		"{10.0.0.0/8^+, 10.0.0.0/8^-,10.0.0.0/8^16, 10.0.0.0/8^24-32}^27-30",
		"{10.0.0.0/24, 10.0.0.0/8}^8-15",
		"not not AS1 and(AS2 or not AS3)AS4 not AS5{10.0.0.0/8}<AS1>",
		"community(1) community.contains(1:2, no_export) and not community == {1, 2} community=={}",
		"<AS1>", "<^$>", "<^AS1 .* AS2$>", "<^PeerAS+AS1:as-x:PeerAS*.?$>",
		"<[AS1 AS2-AS5 AS7 - AS7 as-x PeerAS .] [^AS1] []>",
		"<(AS1|AS2 AS3)+|AS4{2}AS5{2,}AS6{0, 3}>",
		"<AS1~* AS2~+ .~{2} .~{2,} .~{2,3} AS3+?>",
	}},
	{mpFilter, []string{"{::/0^0-128, 2001:0DB8::/32^+, ::ffff:192.0.2.0/120, face::/16}"}},
	{peering, []string{
		"AS1", "prng-x", "AS1:PRNG-X:PeerAS", "AS1 192.0.2.1", "AS1 at 192.0.002.1",
		"(AS1 or AS2) except AS2 and not as-x",
		"as-x (r1.example.net or AS1:rtrs-x) except 192.0.2.1 at not rtrs-y and r2.example.net.",
		"AS1 not 192.0.2.1", "AS1 as-gw.example.net at rtrs-gw.example.net", "AS1 cafe.be at 1st.example.net",
	}},
	{mpPeering, []string{"AS1 2001:db8::1 or 192.0.2.1 at fe80::1"}},
	{inject, []string{
		"", "upon static", "at 192.0.2.1 at rtrs-x or 192.0.2.2",
		"at 192.0.2.1 action next-hop=192.0.2.2; cost=10; upon static",
		"upon (HAVE-COMPONENTS {10.0.0.0/9, 10.128.0.0/9^+} and EXCLUDE {}) or static",
	}},
	{inject6, []string{"at 2001:db8::1 action next-hop=2001:db8::2; upon exclude {2001:db8::/48}"}},
	{components, []string{
		"", "atomic", "<^AS1>", "atomic {10.0.0.0/8^-} protocol BGP4 AS1 AS2 protocol OSPF ANY", "protocol RIP ANY",
	}},
	{components6, []string{"protocol MPBGP {2001:db8::/32^+}"}},
	{aggrBndry, []string{"AS1", "AS1 or (as-x except AS2)"}},
	{aggrMtd, []string{"inbound", "outbound", "outbound AS-ANY except AS1"}},
	{exportComps, []string{"{2001:db8:1::/48} or rs-x"}},
	{ifaddr, []string{"192.0.2.1 masklen 0", "192.0.2.1 masklen 32 action cost=1;"}},
	{iface, []string{
		"192.0.2.1 masklen 24", "2001:db8::1 masklen 128 tunnel 2001:db8::2,GRE",
		"192.0.2.1 masklen 30 action cost=1; tunnel 192.0.2.2 , IPinIP",
	}},
	{peer, []string{
		"BGP4 192.0.2.1 asno(AS1)", "BGP4 prng-x flap_damp(), asno(PeerAS)",
		"BGP4 rtrs-x asno(AS1), flap_damp(1, 2, 3, 4, 5, 65535)", "OSPF r1.example.net",
	}},
	{mpPeer, []string{"MPBGP 2001:db8::1 asno(AS1)"}},
	{members, []string{"", "192.0.2.1, r1.example.net,AS1:rtrs-x"}},
	{mpMembers, []string{"2001:db8::1, 192.0.2.1"}},
}
