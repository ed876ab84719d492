package registry

import (
	"context"
	"errors"
	"net/url"

	"routebook/registry/internal/fetch"
	"routebook/registry/internal/load"
	"routebook/registry/internal/roas"
	"routebook/registry/rpki"
	"routebook/schema"
	"routebook/schema/value"
)

// ROAStatus describes the ROAs in force.
type ROAStatus = roas.Status

// ParseRPKIURL reads a URL for RPKIConfig: https, file, or http to this machine.
func ParseRPKIURL(text string) (*url.URL, error) { return fetch.Parse(text) }

// ROAStatus reports on the ROAs. A registry in Beside mode loads none.
func (r *Registry) ROAStatus() ROAStatus { return r.roas.Status() }

// RouteState validates a route, stored or not, against the ROAs in force. It
// reports false if the ID is not a route's, or RPKI is off for the source.
func (r *Registry) RouteState(source value.Source, id schema.ID) (rpki.Verdict, bool) {
	if _, _, isROA := id.ROA(); isROA && r.isFromROAs(source) {
		// Even a ROA for AS0, which no route matches, is valid itself.
		prefix, origin, _ := id.Route()
		return rpki.Verdict{State: rpki.Valid, ROAs: r.criteria.ROAs().For(prefix, origin)}, true
	}
	return r.criteria.Filter(source).Validate(id)
}

func (r *Registry) isFromROAs(name value.Source) bool {
	source, _ := r.Source(string(name))
	return source.FromROAs
}

// feedROASources has the ROAs fill each source that is made from them, from now on.
func (r *Registry) feedROASources(ctx context.Context) error {
	for _, source := range r.settings.Sources {
		if !source.FromROAs {
			continue
		}
		roaSource, err := load.NewROASource(ctx, r.loadTarget(), source)
		if err != nil {
			return err
		}
		r.roas.AddFollower(roaSource.Update)
	}
	return nil
}

// FollowROAs refreshes the ROAs until ctx ends, and sooner after a failure. It returns at once if RPKI is off.
func (r *Registry) FollowROAs(ctx context.Context) {
	switch {
	case r.settings.RPKI.ROAs == nil:
	case r.mode == Beside:
		<-ctx.Done() // only the process that has the registry to itself can refresh them
	default:
		r.roas.Follow(ctx)
	}
}

// RefreshROAs reads the ROAs again, and hides and shows routes to agree with
// them. If they cannot be read, the old ones stay in force.
func (r *Registry) RefreshROAs(ctx context.Context) error {
	if r.settings.RPKI.ROAs == nil || r.mode == Beside {
		return errors.New("a refresh needs RPKI to be on, and the registry to itself")
	}
	return r.roas.Refresh(ctx)
}
