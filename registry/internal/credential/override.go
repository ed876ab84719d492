package credential

import (
	"context"
	"net/netip"
	"slices"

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

func (s *Set) verifyOverride(ctx context.Context) error {
	p := s.passwords
	return p.underClientLimit(ctx, func() (wrong int, err error) {
		// Any error but that of ctx is about the configured hash, and is a refusal too.
		s.override, _ = p.hasher.Verify(ctx, p.settings.OverrideHash, s.message.Overrides[0])
		if s.override {
			return 0, nil
		}
		s.message.Refuse(overrideFailed, "that is not the override password")
		return 1, ctx.Err()
	})
}
