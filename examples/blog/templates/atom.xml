<?xml version="1.0" encoding="utf-8"?>
<feed xmlns="http://www.w3.org/2005/Atom">
  <id>{{ url }}/atom.xml</id>
  <title>Marginalia</title>
  <updated>{{ updated }}</updated>
  <link rel="self" href="{{ url }}/atom.xml"/>
  <link href="{{ url }}/posts"/>
  {%- for item in posts %}
  <entry>
    <id>{{ item.post.atom_id }}</id>
    <title>{{ item.post.title }}</title>
    <link href="{{ url }}/posts/{{ item.post.id }}"/>
    <author><name>{{ item.author }}</name></author>
    <published>{{ item.post.published_at }}</published>
    <updated>{{ item.post.updated_at }}</updated>
    {%- for tag in item.tags %}
    <category term="{{ tag }}"/>
    {%- endfor %}
    {#- Escaped twice: once as HTML, and that again as XML. #}
    <content type="html">{{ item.post.paragraphs().to_string() }}</content>
  </entry>
  {%- endfor %}
</feed>
