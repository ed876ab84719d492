package registry

import (
	"context"
	"slices"

	"routebook/auth"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// credentials is what has been worked out about a message's passwords and
// signatures, away from the writer. Results are keyed by the hash or key itself,
// so they stay true whatever happens to a maintainer meanwhile. The submitting
// goroutine and the writer use it in turn, never at once.
type credentials struct {
	r *Registry
	m *message

	override bool
	hashes   map[value.Auth]hashResult
	keys     map[store.Digest]*examinedKey

	hasher   *auth.Hasher
	work     int
	matched  map[auth.Password]bool
	admitted bool // the client has passed the limit on guesses
	missed   bool // some maintainer took none of the passwords
	verified int  // signature checks made
}

// maintainer is a mntner's credentials as they stood when it was read.
type maintainer struct {
	source value.Source
	name   value.Name
	hashes []value.Auth
	certs  []keyCert // loaded only if keys can matter
	// unusable says why auth lines that are in neither list can never match.
	unusable []string
}

// needs is what a run found still to be checked.
type needs struct {
	certs []keyCert
	// groups are alternatives: one maintainer of each is enough.
	groups [][]*maintainer
}

func (n needs) empty() bool { return len(n.certs) == 0 && len(n.groups) == 0 }

func (r *Registry) newCredentials(m *message) *credentials {
	return &credentials{
		r: r, m: m, override: m.from.Channel == ByOperator,
		hashes: map[value.Auth]hashResult{}, keys: map[store.Digest]*examinedKey{}, matched: map[auth.Password]bool{},
		// What one client has proved must not answer another's guesses for free.
		hasher: r.hasher.For(string(m.from.suspect())),
	}
}

func (c *credentials) anyValid() bool {
	return c.override || len(c.matched) > 0 || slices.ContainsFunc(c.m.signatures, func(s *auth.Signature) bool { return c.signer(s) != nil })
}

func (c *credentials) check(ctx context.Context, n needs) error {
	for _, cert := range n.certs {
		c.examine(cert)
	}
	return c.checkPasswords(ctx, n.groups)
}

// checkLikely checks what the message will almost surely need, which spares most
// messages a second visit to the writer: the override, the keys that its
// signatures name, and each object's own maintainers.
func (c *credentials) checkLikely(ctx context.Context) error {
	if err := c.checkOverride(ctx); err != nil {
		return err
	}
	passwords := len(c.m.passwords) > 0 && !c.override && !c.m.refused
	if !passwords && len(c.m.signatures) == 0 {
		return nil
	}
	var n needs
	err := c.r.store.Read(ctx, func(v *store.View) (err error) {
		if n.certs, err = c.issuers(v); err == nil && passwords {
			n.groups, err = c.owners(v)
		}
		return err
	})
	if err != nil {
		return err
	}
	return c.check(ctx, n)
}

// owners returns the stored maintainers of unsigned objects. A signed one may need no password at all.
func (c *credentials) owners(v *store.View) (groups [][]*maintainer, err error) {
	const most = 64
	sources, seen := newSourceFacts(v), map[string]bool{}
	for _, e := range c.m.entries {
		if len(e.signatures) > 0 || e.source.Name == "" || schema.HasError(e.problems) {
			continue
		}
		names := e.checked.Names(schema.AttrMntBy)
		key := string(e.source.Name) + " " + join(names, " ")
		if seen[key] || len(seen) == most || len(names) > most {
			continue
		}
		seen[key] = true
		group := make([]*maintainer, 0, len(names))
		for _, name := range names {
			m, err := sources.of(e.source.Name).maintainer(name, false)
			if err != nil {
				return nil, err
			}
			if m != nil {
				group = append(group, m)
			}
		}
		groups = append(groups, group)
	}
	return groups, nil
}
