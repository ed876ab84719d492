package credential

import (
	"context"
	"net/netip"
	"slices"
	"strings"

	"routebook/auth"
	"routebook/registry/internal/submission"
)

const overrideFailed = "Override authentication failed"

// checkOverride accepts the message's override password, or refuses the whole message.
func (s *Set) checkOverride(ctx context.Context) error {
	m := s.message
	if len(m.Overrides) == 0 || s.override {
		return nil
	}
	settings := s.passwords.settings
	listed := slices.ContainsFunc(settings.OverrideFrom, func(p netip.Prefix) bool {
		return p.Contains(m.From.Addr.Unmap())
	})
	trusted := m.From.Local || listed

	switch {
	case m.From.Channel != submission.ByHTTP:
		m.Refuse("Override not allowed in email update",
			"mail is not private, so the operator should now change that password")
	case !trusted && m.From.Addr.IsLoopback():
		m.Refuse(overrideFailed, "the override is not accepted from a request with forwarding headers, "+
			"unless auth.override_from lists its client")
	case !trusted:
		m.Refuse(overrideFailed, "the override is not accepted from "+m.From.String())
	case len(m.Overrides) > 1:
		m.Refuse(overrideFailed, "the message holds several different override passwords")
	default:
		return s.verifyOverride(ctx)
	}
	return nil
}

// verifyOverride counts a wrong override as one guess, since no hash is tried more than once.
func (s *Set) verifyOverride(ctx context.Context) error {
	return s.passwords.underClientLimit(ctx, func() (wrong int, err error) {
		s.operator, s.override = s.matchOverride(ctx, s.message.Overrides[0])
		if s.override {
			return 0, nil
		}
		// This never repeats the name: what looks like one may be the start of a mistyped password.
		s.message.Refuse(overrideFailed, "that is not the override password")
		return 1, ctx.Err()
	})
}

// matchOverride tries the text whole, since the shared password may hold a comma, and then as "name,password".
// An error of the hasher is about ctx or about the configured hash, and is a refusal too.
func (s *Set) matchOverride(ctx context.Context, given auth.Password) (operator string, matches bool) {
	hasher, settings := s.passwords.hasher, s.passwords.settings
	if matches, _ := hasher.Verify(ctx, settings.OverrideHash, given); matches {
		return "", true
	}
	name, password, named := strings.Cut(string(given), ",")
	if !named {
		return "", false
	}
	for _, candidate := range settings.Operators {
		if !strings.EqualFold(candidate.Name, name) {
			continue
		}
		if matches, _ := hasher.Verify(ctx, candidate.Hash, auth.Password(password)); matches {
			return candidate.Name, true
		}
	}
	return "", false
}

// Operator returns the configured name of the operator whose override was accepted, or "".
func (s *Set) Operator() string { return s.operator }
