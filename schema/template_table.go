package schema

import (
	"routebook/schema/policy"
	"routebook/schema/value"
)

// The templates are the union of RFC 2622, 2725, 2726 and 4012, the RIPE Database
// and IRRd. An attribute is mandatory only where all three require it, and mnt-by always.
var templateTable = []Template{
	newTemplate(checkMaintainer, []field{
		{"mntner", mandatory, single, canonical(nameKey)},
		{"descr", optional, multiple, anyText},
		{AttrUpdTo, mandatory, multiple, email},
		{AttrMntNfy, optional, multiple, email},
		{AttrAuth, mandatory, multiple, auth},
		{AttrReferralBy, optional, single, nameOf(Mntner, objectName)},
		{"auth-override", optional, single, noEffect},
		{"mnt-ref", optional, multiple, noEffect},
	}),
	newTemplate(nil, contactFields(Person)),
	newTemplate(nil, contactFields(Role), []field{
		{"trouble", optional, multiple, anyText},
		{"abuse-mailbox", optional, single, email},
	}),
	newTemplate(nil, []field{
		{"key-cert", mandatory, single, canonical(keyCertKey)},
		{AttrMethod, generated, single, anyText},
		{AttrOwner, generated, multiple, anyText},
		{AttrFingerpr, generated, single, anyText},
		{AttrCertif, mandatory, multiple, anyText},
	}),
	newTemplate(nil, []field{
		{"as-block", mandatory, single, canonical(asBlockKey)},
		{"descr", optional, multiple, anyText},
		{AttrMntLower, optional, multiple, maintainers},
	}, reclaimFields),
	newTemplate(checkMntRoutes, []field{
		{"aut-num", mandatory, single, canonical(asnKey)},
		{"as-name", mandatory, single, valueOf(objectName)},
		{"descr", optional, multiple, anyText},
		{AttrMemberOf, optional, multiple, setNames(value.ASSet)},
		{"import", optional, multiple, grammar(policy.Import, value.IPv4)},
		{"mp-import", optional, multiple, grammar(policy.Import, value.AnyFamily)},
		{"import-via", optional, multiple, grammar(policy.ImportVia, value.AnyFamily)},
		{"export", optional, multiple, grammar(policy.Export, value.IPv4)},
		{"mp-export", optional, multiple, grammar(policy.Export, value.AnyFamily)},
		{"export-via", optional, multiple, grammar(policy.ExportVia, value.AnyFamily)},
		{"default", optional, multiple, grammar(policy.Default, value.IPv4)},
		{"mp-default", optional, multiple, grammar(policy.Default, value.AnyFamily)},
	}, resourceFields, delegationFields),
	newTemplate(checkMntRoutes, inetnumFields(Inetnum), resourceFields, delegationFields, reclaimFields),
	newTemplate(checkMntRoutes, inetnumFields(Inet6num), resourceFields, delegationFields, reclaimFields),
	newTemplate(checkMntRoutes, routeFields(Route), routeDelegationFields, reclaimFields),
	newTemplate(checkMntRoutes, routeFields(Route6), routeDelegationFields, reclaimFields),
	newTemplate(checkMemberLists, setFields(ASSet, value.ASSet,
		field{AttrMembers, optional, multiple, members(asSetMember, unscoped)},
		field{AttrSrcMembers, optional, multiple, members(asSetMember, scoped)},
		field{AttrExclMembers, optional, multiple, members(asSetMember, scoped)},
		field{AttrMbrsByRef, optional, multiple, maintainers},
	)),
	newTemplate(checkMemberLists, setFields(RouteSet, value.RouteSet,
		field{AttrMembers, optional, multiple, members(routeSetMember, unscoped, noIPv6)},
		field{AttrMPMembers, optional, multiple, members(routeSetMember, unscoped)},
		field{AttrSrcMembers, optional, multiple, members(routeSetMember, scoped)},
		field{AttrExclMembers, optional, multiple, members(routeSetMember, scoped, noPrefix)},
		field{AttrMbrsByRef, optional, multiple, maintainers},
	)),
	newTemplate(nil, setFields(RtrSet, value.RtrSet,
		field{AttrMembers, optional, multiple, grammar(policy.RtrMembers, value.IPv4)},
		field{AttrMPMembers, optional, multiple, grammar(policy.RtrMembers, value.AnyFamily)},
		field{AttrMbrsByRef, optional, multiple, maintainers},
	)),
	newTemplate(needOneFilter, setFields(FilterSet, value.FilterSet,
		field{"filter", optional, single, grammar(policy.Filter, value.IPv4)},
		field{"mp-filter", optional, single, grammar(policy.Filter, value.AnyFamily)},
	)),
	newTemplate(needPeering, setFields(PeeringSet, value.PeeringSet,
		field{"peering", optional, multiple, grammar(policy.Peering, value.IPv4)},
		field{"mp-peering", optional, multiple, grammar(policy.Peering, value.AnyFamily)},
	)),
	newTemplate(nil, []field{
		{"inet-rtr", mandatory, single, canonical(dnsName)},
		{"descr", optional, multiple, anyText},
		{"alias", optional, multiple, canonical(dnsName)},
		{"local-as", mandatory, single, canonical(asnKey)},
		{"ifaddr", optional, multiple, grammar(policy.Ifaddr, value.IPv4)},
		{"interface", optional, multiple, grammar(policy.Interface, value.AnyFamily)},
		{"peer", optional, multiple, grammar(policy.Peer, value.IPv4)},
		{"mp-peer", optional, multiple, grammar(policy.Peer, value.AnyFamily)},
		{AttrMemberOf, optional, multiple, setNames(value.RtrSet)},
		{"rs-in", optional, single, anyText},
		{"rs-out", optional, single, anyText},
	}),
	newTemplate(nil, []field{
		{"member-of-as-set", mandatory, single, declaredSets},
		// The draft has no origin, so the registry fills in one that is left out.
		{AttrOrigin, optional, single, canonical(asnKey)},
		{AttrAdminC, mandatory, multiple, contact},
		{AttrTechC, mandatory, multiple, contact},
	}),
	newTemplate(nil, []field{
		{"domain", mandatory, single, valueOf(notEmpty)}, // IRRd takes any text
		{"descr", optional, multiple, anyText},
		{AttrAdminC, mandatory, multiple, contact},
		{AttrTechC, mandatory, multiple, contact},
		{"zone-c", mandatory, multiple, contact},
		{"nserver", optional, multiple, valueOf(notEmpty)},
		{"ds-rdata", optional, multiple, valueOf(notEmpty)},
		{"sub-dom", optional, multiple, anyText},
		{"dom-net", optional, multiple, anyText},
		{"refer", optional, single, anyText},
	}),
	newTemplate(limitAuths, officeFields(IRT), []field{
		{"signature", optional, multiple, valueOf(oneWord)},
		{"encryption", optional, multiple, valueOf(oneWord)},
		{AttrAuth, optional, multiple, auth},
		{"irt-nfy", optional, multiple, email},
	}),
	newTemplate(nil, officeFields(Organisation), []field{
		{"org-name", mandatory, single, valueOf(notEmpty)},
		{"org-type", optional, single, valueOf(notEmpty)},
		{"country", optional, multiple, valueOf(country)},
		{"geoloc", optional, single, valueOf(coordinates)},
		{"language", optional, multiple, valueOf(languageCode)},
		{"reg-nr", optional, single, valueOf(notEmpty)},
		{"abuse-c", optional, single, contact},
		{"ref-nfy", optional, multiple, email},
	}),
}

var commonFields = []field{
	{"descr", optional, multiple, anyText},
	{"org", optional, multiple, nameOf(Organisation, oneWord)},
	{AttrAdminC, optional, multiple, contact},
	{AttrTechC, optional, multiple, contact},
	{"remarks", optional, multiple, anyText},
	{AttrNotify, optional, multiple, email},
	{AttrMntBy, mandatory, multiple, maintainers},
	{"changed", optional, multiple, changed},
	{AttrCreated, generated, single, anyText},
	{AttrLastModified, generated, single, anyText},
	{AttrSource, mandatory, single, sourceName},
}

// resourceFields belong to AS numbers and address space.
var resourceFields = []field{
	{"org", optional, single, nameOf(Organisation, oneWord)},
	{"sponsoring-org", optional, single, nameOf(Organisation, oneWord)},
	{AttrAdminC, mandatory, multiple, contact},
	{AttrTechC, mandatory, multiple, contact},
	{"abuse-c", optional, single, contact},
	{"status", optional, single, canonical(status)},
}

var delegationFields = []field{
	{AttrMntLower, optional, multiple, maintainers},
	{AttrMntRoutes, optional, multiple, mntRoutes},
}

var routeDelegationFields = []field{
	{AttrMntLower, optional, multiple, routeMntLower},
	{AttrMntRoutes, optional, multiple, mntRoutes},
}

var reclaimFields = []field{
	{"reclaim", optional, multiple, noEffect},
	{"no-reclaim", optional, multiple, noEffect},
}

func contactFields(class Class) []field {
	return []field{
		{AttrName(class), mandatory, single, valueOf(notEmpty)},
		{"address", optional, multiple, anyText},
		{"phone", optional, multiple, phone},
		{"fax-no", optional, multiple, phone},
		{"e-mail", mandatory, multiple, email},
		{"contact", optional, multiple, valueOf(notEmpty)},
		{AttrNicHdl, mandatory, single, nicHandle},
		{"mnt-ref", optional, multiple, noEffect},
	}
}

// officeFields are what an irt and an organisation have in common.
func officeFields(class Class) []field {
	return []field{
		{AttrName(class), mandatory, single, valueOf(objectName)},
		{"address", mandatory, multiple, anyText},
		{"phone", optional, multiple, phone},
		{"fax-no", optional, multiple, phone},
		{"e-mail", mandatory, multiple, email},
		{"abuse-mailbox", optional, multiple, email},
		{"contact", optional, multiple, valueOf(notEmpty)},
		{"mnt-ref", optional, multiple, noEffect},
	}
}

func inetnumFields(class Class) []field {
	return []field{
		{AttrName(class), mandatory, single, addressKey},
		{"netname", mandatory, single, valueOf(oneWord)},
		{"descr", optional, multiple, anyText},
		{"country", mandatory, multiple, valueOf(country)},
		{"language", optional, multiple, valueOf(languageCode)},
		{"geofeed", optional, single, valueOf(webAddress)},
		{"geoloc", optional, single, valueOf(coordinates)},
		{"prefixlen", optional, single, valueOf(webAddress)},
		{"assignment-size", optional, single, valueOf(prefixLength(class.Family()))},
		{"rev-srv", optional, multiple, valueOf(notEmpty)},
		{"mnt-domains", optional, multiple, maintainers},
		{"mnt-irt", optional, multiple, namesOf(IRT)},
	}
}

// routeFields keeps each class to its own address family (RFC 4012 section 3).
func routeFields(class Class) []field {
	family := class.Family()
	return []field{
		{AttrName(class), mandatory, single, routeKey},
		{"descr", optional, multiple, anyText},
		{AttrOrigin, mandatory, single, canonical(asnKey)},
		{AttrMemberOf, optional, multiple, setNames(value.RouteSet)},
		{"holes", optional, multiple, holes},
		{"inject", optional, multiple, grammar(policy.Inject, family)},
		{"components", optional, single, grammar(policy.Components, family)},
		{"aggr-bndry", optional, single, grammar(policy.AggrBndry, family)},
		{"aggr-mtd", optional, single, grammar(policy.AggrMtd, family)},
		{"export-comps", optional, single, grammar(policy.ExportComps, family)},
		{"pingable", optional, multiple, pingable},
		{"ping-hdl", optional, multiple, contact},
		{"geoidx", optional, multiple, anyText},
		{"roa-uri", optional, single, valueOf(notEmpty)},
	}
}

func setFields(class Class, kind value.SetKind, own ...field) []field {
	fields := []field{
		{AttrName(class), mandatory, single, canonical(setName(kind))},
		{"descr", optional, multiple, anyText},
	}
	fields = append(fields, own...)
	return append(fields, field{AttrMntLower, optional, multiple, maintainers})
}
