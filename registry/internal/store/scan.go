package store

import "routebook/schema/value"

// Scan yields all objects of a source, hidden ones too, in the order of the table. That is the fastest way to read all.
func (v *View) Scan(source value.Source) Objects {
	return v.objects(selectObjects+"objects o WHERE +dataset = "+datasetOf, string(source))
}

// ScanResources is Scan for the routes, the address space, the aut-nums, the as-sets and the route-sets.
// Its cost follows the size of the source, and not that of the whole table.
func (v *View) ScanResources(source value.Source) Objects {
	return v.objects(selectObjects+"objects o WHERE id IN (SELECT id FROM objects WHERE dataset = "+datasetOf+
		" AND +class IN ('route', 'route6', 'inetnum', 'inet6num', 'aut-num', 'as-set', 'route-set'))", string(source))
}

// PGPKeyCerts yields the key-certs that an auth line can name, by key.
func (v *View) PGPKeyCerts(source value.Source) Objects {
	// The full stop is the character after the hyphen, so the range holds each key that starts with PGPKEY-.
	return v.objects(selectObjects+"objects o WHERE dataset = "+datasetOf+
		" AND key >= 'PGPKEY-' AND key < 'PGPKEY.' AND class = 'key-cert' ORDER BY key", string(source))
}
