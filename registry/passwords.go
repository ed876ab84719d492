package registry

import (
	"context"
	"net/netip"
	"slices"
	"strings"

	"routebook/auth"
	"routebook/schema/value"
)

// maxHashWork is what one message may spend on hashing: 64 bcrypt checks at cost 10.
var maxHashWork = 64 * auth.Work(value.Auth{Scheme: value.BcryptPW, Hash: "$2b$10$" + strings.Repeat(".", 53)})

// hashResult says whether any password of the message matches a hash, or why that is unknown.
type hashResult struct {
	ok        bool
	unchecked string
}

// suspect returns the client's network. An IPv6 client has at least a /64 to itself.
func (s Sender) suspect() suspect {
	switch addr := s.Addr.Unmap(); {
	case s.Channel != ByHTTP:
		return suspect(s.Channel)
	case s.Local:
		return "local"
	case addr.Is6():
		return suspect(netip.PrefixFrom(addr.WithZone(""), 64).Masked().String())
	default:
		return suspect(addr.String())
	}
}

// asClient runs check under the HTTP client's limit. A message is admitted once,
// so that it is never refused halfway for its own mistakes.
func (c *credentials) asClient(ctx context.Context, check func() (wrong int, err error)) error {
	if from := c.m.from; from.Channel != ByHTTP || from.Local && !c.r.cfg.Guesses.Local {
		_, err := check()
		return err
	}
	admit := !c.admitted
	c.admitted = true
	return c.r.guesses.guard(ctx, c.m.from.suspect(), admit, check)
}

// asMaintainer runs check under the maintainer's limit if the message is mail, which has no client worth counting.
func (c *credentials) asMaintainer(ctx context.Context, m *maintainer, check func() (wrong int, err error)) error {
	if c.m.from.Channel != ByMail {
		_, err := check()
		return err
	}
	return c.r.guesses.guard(ctx, suspect(string(m.source)+" "+string(m.name)), true, check)
}

func (c *credentials) checkOverride(ctx context.Context) error {
	m, cfg := c.m, c.r.cfg
	trusted := m.from.Local || slices.ContainsFunc(cfg.OverrideFrom, func(p netip.Prefix) bool { return p.Contains(m.from.Addr.Unmap()) })
	switch {
	case len(m.overrides) == 0 || c.override:
	case m.from.Channel != ByHTTP:
		m.refuse("Override not allowed in email update", "mail is not private, so the operator should now change that password")
	case !trusted && m.from.Addr.IsLoopback():
		m.refuse("Override authentication failed", "the override is not accepted from a request with forwarding headers, unless auth.override_from lists its client")
	case !trusted:
		m.refuse("Override authentication failed", "the override is not accepted from "+m.from.String())
	case len(m.overrides) > 1:
		m.refuse("Override authentication failed", "the message holds several different override passwords")
	default:
		return c.asClient(ctx, func() (int, error) {
			// Any error but that of ctx is about the configured hash, and is a refusal too.
			if c.override, _ = c.hasher.Verify(ctx, cfg.OverrideHash, m.overrides[0]); c.override {
				return 0, nil
			}
			m.refuse("Override authentication failed", "that is not the override password")
			return 1, ctx.Err()
		})
	}
	return nil
}

// byPassword returns the hash of m that a password matched. known is false if some hash is still unchecked.
func (c *credentials) byPassword(m *maintainer) (hash value.Auth, ok, known bool) {
	known = true
	for _, h := range m.hashes {
		result, checked := c.hashes[h]
		if result.ok {
			return h, true, true
		}
		known = known && (checked || len(c.m.passwords) == 0)
	}
	return value.Auth{}, false, known
}

// checkPasswords hashes until one maintainer of each group is authenticated, or none can be.
func (c *credentials) checkPasswords(ctx context.Context, groups [][]*maintainer) error {
	if len(groups) == 0 {
		return nil
	}
	return c.asClient(ctx, func() (wrong int, err error) {
		for _, group := range groups {
			// A remembered password goes first, so that a script does not pay for its co-maintainers each time.
			if i := slices.IndexFunc(group, c.remembered); i > 0 {
				group = append([]*maintainer{group[i]}, group...)
			}
			missed, err := c.checkGroup(ctx, group)
			if wrong += missed; err != nil {
				return wrong, err
			}
		}
		return wrong, nil
	})
}

func (c *credentials) remembered(m *maintainer) bool {
	if _, ok, known := c.byPassword(m); known {
		return ok
	}
	_, _, ok := c.recall(m)
	return ok
}

func (c *credentials) recall(m *maintainer) (value.Auth, auth.Password, bool) {
	for _, h := range m.hashes {
		for _, p := range c.m.passwords {
			if c.hasher.Remembered(h, p) {
				return h, p, true
			}
		}
	}
	return value.Auth{}, "", false
}

func (c *credentials) checkGroup(ctx context.Context, group []*maintainer) (wrong int, err error) {
	for _, m := range group {
		_, ok, known := c.byPassword(m)
		if !known {
			err = c.asMaintainer(ctx, m, func() (int, error) {
				if ok, err = c.checkMaintainer(ctx, m); ok {
					return 0, nil
				}
				return len(c.m.passwords), err
			})
		}
		if !known && !ok {
			// Each password counts once, and each further maintainer that they were tried on.
			if wrong++; !c.missed {
				wrong += len(c.m.passwords) - 1
			}
			c.missed = true
		}
		if ok || err != nil {
			break
		}
	}
	return wrong, err
}

func (c *credentials) checkMaintainer(ctx context.Context, m *maintainer) (bool, error) {
	if h, p, ok := c.recall(m); ok {
		c.hashes[h], c.matched[p] = hashResult{ok: true}, true
		return true, nil
	}
	for _, h := range m.hashes {
		if _, checked := c.hashes[h]; checked {
			continue
		}
		result := c.checkHash(ctx, h)
		if err := ctx.Err(); err != nil {
			return false, err
		}
		if c.hashes[h] = result; result.ok {
			return true, nil
		}
	}
	return false, nil
}

func (c *credentials) checkHash(ctx context.Context, h value.Auth) hashResult {
	// In a message from several parties, a password that has matched is the least likely to match again.
	for _, used := range []bool{false, true} {
		for _, p := range c.m.passwords {
			if c.matched[p] != used {
				continue
			}
			if c.work+auth.Work(h) > maxHashWork {
				return hashResult{unchecked: "not all passwords were tried, because the message needs too much hashing: send fewer passwords or objects"}
			}
			c.work += auth.Work(h)
			if ok, err := c.hasher.Verify(ctx, h, p); err != nil {
				return hashResult{unchecked: err.Error()}
			} else if ok {
				c.matched[p] = true
				return hashResult{ok: true}
			}
		}
	}
	return hashResult{}
}
