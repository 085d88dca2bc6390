
<?xml version='1.0' encoding='UTF-8'?><a:feed xmlns:a='http://www.w3.org/2005/Atom' xmlns:app='http://purl.org/atom/app#' xmlns:blogger='http://schemas.google.com/blogger/2018'>
<a:id>tag:export.example,1999:blog-1</a:id><a:title type='text'>An export</a:title>
<a:entry><a:id>settings</a:id><a:updated>2012-01-01T00:00:00.000-08:00</a:updated><a:category scheme='http://schemas.google.com/g/2005#kind' term='http://schemas.google.com/blogger/2008/kind#settings'/><a:content>UTC</a:content></a:entry>
<a:entry><a:id>post</a:id><a:updated>2012-01-02T00:00:00.000-08:00</a:updated><a:category scheme='http://schemas.google.com/g/2005#kind' term='http://schemas.google.com/blogger/2008/kind#post'/><a:category scheme='http://www.blogger.com/atom/ns#' term='travel'/><a:title type='text'/><a:content type='text/html'>One&lt;br /&gt;two</a:content></a:entry>
<a:entry><a:id>draft</a:id><a:updated>2012-01-03T00:00:00.000-08:00</a:updated><app:control><app:draft>yes</app:draft></app:control><a:content>Private</a:content></a:entry>
<a:entry><a:id>newer-draft</a:id><blogger:type>POST</blogger:type><blogger:status>DRAFT</blogger:status><a:updated>2019-01-04T00:00:00Z</a:updated><a:content>Private</a:content></a:entry>
<a:entry><a:id>comment</a:id><blogger:type>COMMENT</blogger:type><blogger:status>LIVE</blogger:status><a:updated>2019-01-05T00:00:00Z</a:updated><a:content>Nice</a:content></a:entry>
</a:feed>
