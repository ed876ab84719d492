package graphql

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"routebook/registry/internal/query"
	"routebook/schema"
	"routebook/schema/value"
)

// searchArgs are the arguments of rpslObjects. Nil means that one was not given.
type searchArgs struct {
	RpslPk, Sources, ObjectClass *[]string
	ASN                          *[]asNumber
	TextSearch                   *string

	AdminC, TechC, ZoneC, MntBy, Origin, Person, Role *[]string
	Members, MpMembers, MemberOf, MbrsByRef           *[]string

	IPExact, IPLessSpecific, IPLessSpecificOneLevel, IPMoreSpecific, IPAny *address

	RPKIStatus            *[]rpkiStatus
	ScopeFilterStatus     *[]scopeStatus
	RoutePreferenceStatus *[]preferenceStatus

	RecordLimit *int32
	SQLTrace    *bool // ignored
}

var errRecordLimit = errors.New("as many objects were found as the client asked for")

// RPSLObjects finds the objects that match all of the arguments.
func (*root) RPSLObjects(ctx context.Context, args searchArgs) *[]*object {
	r := runOf(ctx)
	return resolveList(r, func() ([]*object, error) { return r.search(args) })
}

func (r *run) search(args searchArgs) ([]*object, error) {
	statuses := args.statusFilter()
	criteria, err := args.criteria()
	if err != nil {
		return nil, err
	}
	if isVague(criteria) && args.RecordLimit == nil && !statuses.isSpecific() {
		return nil, invalid("The query must be more specific: give more than classes, sources and statuses.")
	}
	recordLimit := math.MaxInt
	if args.RecordLimit != nil {
		recordLimit = int(*args.RecordLimit)
	}
	if recordLimit < 0 {
		return nil, invalid("recordLimit cannot be negative.")
	}
	criteria.Accept = func(found query.Object) bool { return statuses.accepts(r, found) }
	criteria.OnlyHidden = statuses.wantsOnlyHidden()

	sources, err := r.selectSources(args.Sources)
	if err != nil {
		return nil, err
	}
	list := &objectList{run: r}
	finder := r.finder(sources, func(found query.Object) error {
		err := list.add(found)
		if err == nil && len(list.objects) == recordLimit {
			return errRecordLimit
		}
		return err
	})
	finder.Despite = statuses.liftedReasons()
	finder.Classes = args.classes()
	if recordLimit == 0 || len(finder.Classes) == 0 { // to a Finder, no classes would mean all
		return nil, nil
	}
	if err := finder.Select(criteria); err != nil && !errors.Is(err, errRecordLimit) {
		return nil, err
	}
	return list.objects, nil
}

// isVague reports whether a search would have to read every object.
func isVague(c query.Criteria) bool {
	return c.Text == nil && c.Keys == nil && c.ASNs == nil && c.Lookups == nil && c.Addresses == nil
}

// classes returns the classes to find. A mirror may hold others, for which the schema has no type.
func (args searchArgs) classes() []schema.Class {
	if args.ObjectClass == nil {
		return classes
	}
	var wanted []schema.Class
	for _, class := range classes {
		isNamed := func(name string) bool { return strings.EqualFold(name, string(class)) }
		if slices.ContainsFunc(*args.ObjectClass, isNamed) {
			wanted = append(wanted, class)
		}
	}
	return wanted
}

func (args searchArgs) criteria() (c query.Criteria, err error) {
	c = query.Criteria{Text: args.TextSearch, Keys: listOf(args.RpslPk), Lookups: args.lookups()}
	if args.ASN != nil {
		c.ASNs = make([]value.ASN, len(*args.ASN))
		for i, asn := range *args.ASN {
			c.ASNs[i] = value.ASN(asn)
		}
	}
	c.Addresses, err = args.addresses()
	return c, err
}

func (args searchArgs) addresses() ([]query.AddressCriterion, error) {
	var criteria []query.AddressCriterion
	for _, argument := range []struct {
		address   *address
		relations []query.Relation
	}{
		{args.IPExact, []query.Relation{query.Exact}},
		{args.IPLessSpecific, []query.Relation{query.Covering}},
		{args.IPLessSpecificOneLevel, []query.Relation{query.Parent}},
		{args.IPMoreSpecific, []query.Relation{query.Inside}},
		{args.IPAny, []query.Relation{query.Covering, query.Inside}},
	} {
		if argument.address == nil {
			continue
		}
		span, err := query.ParseAddresses(string(*argument.address))
		if err != nil {
			return nil, err
		}
		criteria = append(criteria, query.AddressCriterion{Span: span, Relations: argument.relations})
	}
	return criteria, nil
}

// lookups returns a list for each attribute that is searched. The
// search goes by the first, so those that tend to find least come first.
func (args searchArgs) lookups() [][]schema.Lookup {
	var lists [][]schema.Lookup
	for _, argument := range []struct {
		attr   schema.AttrName
		values *[]string
	}{
		{schema.AttrName(schema.Person), args.Person},
		{schema.AttrName(schema.Role), args.Role},
		{schema.AttrMbrsByRef, args.MbrsByRef},
		{schema.AttrMembers, args.Members},
		{schema.AttrMPMembers, args.MpMembers},
		{schema.AttrMemberOf, args.MemberOf},
		{schema.AttrOrigin, args.Origin},
		{"zone-c", args.ZoneC},
		{schema.AttrAdminC, args.AdminC},
		{schema.AttrTechC, args.TechC},
		{schema.AttrMntBy, args.MntBy},
	} {
		if argument.values == nil {
			continue
		}
		var list []schema.Lookup
		for _, text := range *argument.values {
			// What cannot be a value of the attribute matches nothing.
			if lookup, err := schema.ParseLookup(argument.attr, text); err == nil {
				list = append(list, lookup)
			}
		}
		lists = append(lists, list)
	}
	return lists
}
