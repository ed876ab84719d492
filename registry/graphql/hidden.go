package graphql

import (
	"slices"

	"routebook/registry/internal/query"
	"routebook/registry/rpki"
)

// The schema's enums.
type (
	rpkiStatus       string
	scopeStatus      string
	preferenceStatus string
)

const (
	rpkiValid    rpkiStatus = "valid"
	rpkiInvalid  rpkiStatus = "invalid"
	rpkiNotFound rpkiStatus = "not_found"

	inScope          scopeStatus = "in_scope"
	asOutOfScope     scopeStatus = "out_scope_as"
	prefixOutOfScope scopeStatus = "out_scope_prefix"

	visible    preferenceStatus = "visible"
	suppressed preferenceStatus = "suppressed"
)

// statusFilter holds the statuses that a search accepts.
type statusFilter struct {
	rpki       []rpkiStatus
	scope      []scopeStatus
	preference []preferenceStatus
}

// statusFilter takes for each argument that is not given the statuses of objects that are shown.
func (args searchArgs) statusFilter() statusFilter {
	return statusFilter{
		rpki:       listOr(args.RPKIStatus, rpkiValid, rpkiNotFound),
		scope:      listOr(args.ScopeFilterStatus, inScope),
		preference: listOr(args.RoutePreferenceStatus, visible),
	}
}

func listOr[T any](argument *[]T, defaults ...T) []T {
	if argument == nil {
		return defaults
	}
	return *argument
}

// isSpecific reports whether the filter is enough for a search by itself, as IRRd decides that.
func (f statusFilter) isSpecific() bool { return len(f.rpki) == 1 && f.rpki[0] != rpkiNotFound }

// liftedReasons returns the reasons for hiding that the filter may let pass. Suspension is never among them.
func (f statusFilter) liftedReasons() query.Reasons {
	var reasons query.Reasons
	if slices.Contains(f.rpki, rpkiInvalid) {
		reasons |= query.RPKIInvalid
	}
	if hasOther(f.scope, inScope) {
		reasons |= query.OutOfScope
	}
	if slices.Contains(f.preference, suppressed) {
		reasons |= query.Outranked
	}
	return reasons
}

// wantsOnlyHidden reports whether no object that is shown can pass.
func (f statusFilter) wantsOnlyHidden() bool {
	return !hasOther(f.rpki, rpkiInvalid) || !slices.Contains(f.scope, inScope) ||
		!slices.Contains(f.preference, visible)
}

func hasOther[T comparable](list []T, known T) bool {
	return slices.ContainsFunc(list, func(item T) bool { return item != known })
}

func (f statusFilter) accepts(r *run, found query.Object) bool {
	return slices.Contains(f.scope, scopeOf(found)) &&
		slices.Contains(f.preference, preferenceOf(found)) &&
		slices.Contains(f.rpki, r.rpkiStatus(found))
}

// rpkiStatus is not_found for whatever is not validated, as in IRRd.
func (r *run) rpkiStatus(found query.Object) rpkiStatus {
	if found.Reasons().Has(query.RPKIInvalid) {
		return rpkiInvalid
	}
	verdict, _ := r.Registry.RouteState(found.Source, found.ID)
	switch verdict.State {
	case rpki.Valid:
		return rpkiValid
	case rpki.Invalid: // by new ROAs, which have yet to hide it
		return rpkiInvalid
	default:
		return rpkiNotFound
	}
}

func scopeOf(found query.Object) scopeStatus {
	switch {
	case found.Reasons().Has(query.PrefixOutOfScope):
		return prefixOutOfScope
	case found.Reasons().Has(query.ASNOutOfScope):
		return asOutOfScope
	default:
		return inScope
	}
}

func preferenceOf(found query.Object) preferenceStatus {
	if found.Reasons().Has(query.Outranked) {
		return suppressed
	}
	return visible
}

func (o *object) RPKIStatus() *rpkiStatus                  { return new(o.run.rpkiStatus(o.found)) }
func (o *object) RoutePreferenceStatus() *preferenceStatus { return new(preferenceOf(o.found)) }

// RPKIMaxLength is null unless the route was made from a ROA.
func (o *object) RPKIMaxLength() *int32 {
	_, maxLength, isROA := o.found.ROA()
	if !isROA {
		return nil
	}
	return new(int32(maxLength))
}
