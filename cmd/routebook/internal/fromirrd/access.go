package fromirrd

import (
	"net/netip"
	"strings"

	"go4.org/netipx"
)

// accessList returns the prefixes of the list that the setting names. It returns none if
// the setting is not set, or the list is empty. What that means depends on the setting.
func (c *conversion) accessList(s *setting) []string {
	name := s.text("")
	if name == "" {
		return nil
	}
	list := c.root.get("access_lists", name)
	if list.node == nil {
		s.fail("access_lists has no list called %q", name)
	}
	return prefixesOf(list, list.list())
}

// prefixesOf turns addresses, prefixes and ranges into prefixes. An item that cannot be read
// is a fault. To leave it out could empty the list, and an empty list may admit everyone.
func prefixesOf(s *setting, items []string) []string {
	var texts []string
	for _, item := range items {
		prefixes := parseAddresses(item)
		if len(prefixes) == 0 {
			s.fail(`%q is not an address, a range, or a prefix such as "192.0.2.0/24"`, item)
		}
		for _, prefix := range prefixes {
			// Written as a prefix, an IPv4-mapped address matches no IPv4 client, just as in IRRd.
			texts = append(texts, prefix.String())
		}
	}
	return texts
}

func parseAddresses(text string) []netip.Prefix {
	if addr, err := netip.ParseAddr(text); err == nil {
		return []netip.Prefix{netip.PrefixFrom(addr, addr.BitLen())}
	}
	if prefix, err := netip.ParsePrefix(text); err == nil && prefix == prefix.Masked() {
		return []netip.Prefix{prefix}
	}
	if span, err := netipx.ParseIPRange(strings.ReplaceAll(text, " ", "")); err == nil {
		return span.Prefixes()
	}
	return nil
}
